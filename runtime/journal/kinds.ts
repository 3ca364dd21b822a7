// The kinds of journal entry, in two groups that each have a table: steps and events.
/** The stream that `replay` follows. It is most of a journal, and is the first to go. */
export const STEP_KINDS = ['telemetry', 'decision', 'checkpoint'] as const;
export const EVENT_KINDS = ['state', 'override', 'alarm', 'run', 'summary'] as const;
export const ENTRY_KINDS = [...STEP_KINDS, ...EVENT_KINDS] as const;

export type StepKind = (typeof STEP_KINDS)[number];
export type EventKind = (typeof EVENT_KINDS)[number];
export type EntryKind = StepKind | EventKind;

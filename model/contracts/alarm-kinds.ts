// The kinds of alarm, which of them are urgent, and which pass to a standby controller.

/** Each of these alarms means that a machine is not under control. */
const URGENT = [
  'broker',
  'signal',
  'rival',
  'unsent',
  'ignored',
  'fault',
  'lost',
  'writer',
  'frozen',
  'clock',
] as const;

export const ALARM_KINDS = [
  ...URGENT,
  'range',
  'still',
  'silent',
  'rejected',
  'journal',
  'handover',
  'policy',
  'failures',
  'repairs',
  'kind',
] as const;

export type AlarmKind = (typeof ALARM_KINDS)[number];

/** Alarms about one controller. All others are about the plant, and pass from the leader to each standby. */
const LOCAL: AlarmKind[] = ['broker', 'rival', 'fault', 'journal', 'handover', 'policy', 'clock'];

export function isShared(kind: AlarmKind): boolean {
  return !LOCAL.includes(kind);
}

export function isUrgent(kind: AlarmKind): boolean {
  return URGENT.some((urgent) => urgent === kind);
}

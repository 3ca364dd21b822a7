// Coverage marks: counts of the branches that only rare faults reach, so that the fault simulation can prove that
// it ran each branch.
export const MARKS = [
  'lease lapsed',
  'claim lost',
  'rival claim ignored',
  'yielded to a claim',
  'outranked',
  'outranked a rival',
  'waited for others',
  'override passed on',
  'override defended',
  'standby was behind',
  'handover missed',
  'journal lost',
  'clock not believed',
  'override prolonged',
  'spike retracted',
  'level frozen',
  'level silent',
  'level taken up',
  'old stamp refused',
  'slow clock believed',
  'reading backdated',
  'cut while a signal is unknown',
  'stopped as last seen',
] as const;

export type Mark = (typeof MARKS)[number];

export const markCounts = new Map<Mark, number>();

export function mark(name: Mark): void {
  markCounts.set(name, (markCounts.get(name) ?? 0) + 1);
}

/** Each of these means that a machine is not under control. */
const URGENT = ['broker', 'signal', 'rival', 'unsent', 'ignored', 'fault'] as const;

export const ALARM_KINDS = [
  ...URGENT,
  'range',
  'rejected',
  'journal',
  'policy',
  'failures',
  'repairs',
] as const;

export type AlarmKind = (typeof ALARM_KINDS)[number];

export function isUrgent(kind: AlarmKind): boolean {
  return URGENT.some((urgent) => urgent === kind);
}

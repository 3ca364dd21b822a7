/** Each of these means that a machine is not under control. */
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
] as const;

export type AlarmKind = (typeof ALARM_KINDS)[number];

/** These are about one controller. The others are about the plant, and pass from its leader to each standby. */
const LOCAL: AlarmKind[] = ['broker', 'rival', 'fault', 'journal', 'handover', 'policy'];

export function isShared(kind: AlarmKind): boolean {
  return !LOCAL.includes(kind);
}

export function isUrgent(kind: AlarmKind): boolean {
  return URGENT.some((urgent) => urgent === kind);
}

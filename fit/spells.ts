// A machine's history as consecutive spells in one state each, counting only the time that the
// plant was open, and the lives (times to failure) that the spells make up.

export interface Spell {
  /** In an `unknown` spell the machine was not observed. Planned stops are left out altogether. */
  state: 'up' | 'failure' | 'maintenance' | 'unknown';
  ms: number;
  /** The name of the speed, in an `up` spell. */
  speed?: string;
  /** Whether this is a stop whose end was not observed (right-censored). */
  isCensored?: boolean;
}

export interface MachineHistory {
  name: string;
  spells: Spell[];
  /** By speed: the production rate per millisecond, where known. */
  rates: Map<string, number>;
  notes: string[];
  /** For a machine with `failure` blocks: the history of each kind. Empty if they cannot be told apart. */
  kinds?: MachineHistory[];
}

/**
 * The up time from the end of one stop to the next failure. A life is censored if `hasFailed` is
 * false.
 */
export interface Life {
  /** The life's parts at one speed each. `untilMs` is the life's up time at the end of the part. */
  stretches: { speed: string; untilMs: number }[];
  hasFailed: boolean;
  /**
   * The age at the life's start: up time since the last maintenance, or else since the history
   * began.
   */
  ageMs: number;
  isSinceMaintenance: boolean;
}

export function livesOf(spells: Spell[]): Life[] {
  const lives: Life[] = [];
  let life: Life = { stretches: [], hasFailed: false, ageMs: 0, isSinceMaintenance: false };
  for (const [index, { state, ms, speed = '' }] of spells.entries()) {
    const last = life.stretches.at(-1);
    if (state === 'up' && ms > 0) {
      if (last?.speed === speed) last.untilMs += ms;
      else life.stretches.push({ speed, untilMs: (last?.untilMs ?? 0) + ms });
    } else if (state === 'failure' || state === 'maintenance') {
      // A life with no up time is dropped. One whose failure came at an unknown time is censored.
      if (last)
        lives.push({
          ...life,
          hasFailed: state === 'failure' && spells[index - 1]!.state === 'up',
        });
      life =
        state === 'failure'
          ? { ...life, stretches: [], ageMs: life.ageMs + (last?.untilMs ?? 0) }
          : { ...life, stretches: [], ageMs: 0, isSinceMaintenance: true };
    }
  }
  return life.stretches.length > 0 ? [...lives, life] : lives;
}

// A machine's history as one spell after another, in the time that the plant was open.

export interface Spell {
  /** In an `unknown` spell it may have done anything. A planned stop is no spell at all. */
  state: 'up' | 'failure' | 'maintenance' | 'unknown';
  ms: number;
  /** Of an `up` spell. */
  speed?: string;
  /** Of a stop: it was not seen to end. */
  isCut?: boolean;
}

export interface MachineHistory {
  name: string;
  spells: Spell[];
  /** By speed: its rate per millisecond, where that is known. */
  rates: Map<string, number>;
  notes: string[];
}

/** A time from coming up to the next failure, or as much of it as was seen. */
export interface Life {
  /** Each with the up time since the life began at which it ends. */
  stretches: { speed: string; untilMs: number }[];
  hasFailed: boolean;
  /** The up time since the machine was last maintained or, before that, since the history began. */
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
      // A failure that came unseen, or with no up time before it, says nothing of how long lives are.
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

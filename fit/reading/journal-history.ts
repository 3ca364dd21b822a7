// Builds each machine's spells from the events in a controller's journal.
import type { MachineStatus } from '../../model/plant/automaton.js';
import { speedAt } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { countOf, describeSpan } from '../../model/support/format.js';
import { toMilliseconds } from '../../model/support/time.js';
import type { MachineHistory, Spell } from '../spells.js';
import type { OpenTime } from './calendar.js';

/**
 * One event of the journal. `alive` shows only that the controller was running. `restart` shows
 * that it had not been running since the event before. `speed` gives the plant time that passes per
 * unit of wall-clock time.
 */
export type JournalEvent = { wallMs: number } & (
  | { type: 'state'; machine: string; state: MachineStatus | null }
  /** `rate` is null while the machine is not being commanded. */
  | { type: 'rate'; machine: string; rate: number | null }
  | { type: 'speed'; speed: number }
  | { type: 'alive' | 'restart' }
);

const SPELL_STATES: Record<MachineStatus, Spell['state']> = {
  up: 'up',
  down: 'failure',
  maintenance: 'maintenance',
};

class Track {
  readonly spells: Spell[] = [];
  state: Spell['state'] = 'unknown';
  speed: string | undefined;
  /** The plant time at which the spells so far end. */
  #reachedMs = 0;
  /** The stop in progress. It is kept across a gap in the data, so that it counts as one stop. */
  #stop: Spell | null = null;

  advanceTo(ms: number): void {
    const spell = { state: this.state, ms: ms - this.#reachedMs, speed: this.speed };
    const last = this.spells.at(-1);
    this.#reachedMs = ms;
    if (this.#stop?.state === spell.state) this.#stop.ms += spell.ms;
    else if (last?.state === spell.state && last.speed === spell.speed) last.ms += spell.ms;
    else if (spell.ms > 0 || spell.state === 'unknown') this.spells.push(spell);
  }

  see(state: Spell['state']): void {
    if (state !== 'unknown' && state !== this.#stop?.state) {
      if (this.#stop && this.state !== 'unknown') this.#stop.isCensored = false;
      this.#stop = state === 'up' ? null : { state, ms: 0, isCensored: true };
      if (this.#stop) this.spells.push(this.#stop);
    }
    this.state = state;
  }
}

export function historiesFromEvents(
  plant: Plant,
  events: Iterable<JournalEvent>,
  openTime: OpenTime | null,
  microMs: number,
): MachineHistory[] {
  const tracks = new Map(
    plant.machines.map((machine) => [machine.name, { machine, track: new Track() }]),
  );
  let [plantMs, lastMs, clockSpeed] = [0, NaN, 1];
  for (const event of events) {
    if (event.type === 'restart') {
      for (const { track } of tracks.values()) {
        track.advanceTo(plantMs);
        track.see('unknown');
      }
    }
    const ms = openTime?.(event.wallMs) ?? event.wallMs;
    if (ms > lastMs) plantMs += clockSpeed * (ms - lastMs);
    lastMs = ms;
    if (event.type === 'speed') clockSpeed = event.speed;
    const own = 'machine' in event ? tracks.get(event.machine) : undefined;
    own?.track.advanceTo(plantMs);
    if (event.type === 'state') own?.track.see(event.state ? SPELL_STATES[event.state] : 'unknown');
    if (event.type === 'rate' && own)
      own.track.speed =
        event.rate === null || own.machine.speeds.length === 1
          ? undefined
          : speedAt(own.machine, event.rate).name;
  }
  return [...tracks.values()].map(({ machine, track }) => {
    track.advanceTo(plantMs);
    const isMicro = ({ state, ms, isCensored }: Spell): boolean =>
      state === 'failure' && !isCensored && ms < microMs;
    const micro = track.spells.filter(isMicro).length;
    const unknownMs = track.spells.reduce(
      (total, { state, ms }) => total + (state === 'unknown' ? ms : 0),
      0,
    );
    return {
      name: machine.name,
      spells: track.spells.filter((spell) => !isMicro(spell)),
      rates: new Map(
        machine.speeds.map(({ name, upTo }) => [name, upTo / toMilliseconds(1, plant.timeUnit)]),
      ),
      notes: [
        ...(micro > 0
          ? [
              `${countOf(micro, 'stop')} under ${describeSpan(microMs)} long, taken for micro-stops and not for failures`,
            ]
          : []),
        ...(unknownMs > 0.001 * plantMs
          ? [`its state was unknown for ${describeSpan(unknownMs)}, which is left out`]
          : []),
      ],
    };
  });
}

// Builds each machine's spells from the events in a controller's journal.
import type { MachineStatus } from '../../model/plant/automaton.js';
import { crewsOf } from '../../model/plant/crews.js';
import { failureLawOf, failureNamesOf, failsWithRate } from '../../model/plant/failures.js';
import { speedAt } from '../../model/plant/physics.js';
import type { Calendar, Machine, Plant } from '../../model/plant/plant.js';
import { countOf, describeSpan } from '../../model/support/format.js';
import { sum } from '../../model/support/numbers.js';
import { toMilliseconds } from '../../model/support/time.js';
import type { MachineHistory, Spell } from '../spells.js';
import type { OpenTime } from './calendar.js';
import { Track, type TrackedSpell } from './track.js';

/**
 * One event of the journal. `alive` shows only that the controller was running. `restart` shows
 * that it had not been running since the event before. `speed` gives the plant time that passes per
 * unit of wall-clock time. `calendarMs` is the time that the plant's calendars then had, if the event tells.
 */
export type JournalEvent = { wallMs: number; calendarMs?: number } & (
  | {
      type: 'state';
      machine: string;
      state: MachineStatus | null;
      failure?: string;
      isInferred?: boolean;
    }
  /** `rate` is null while the machine is not being commanded. `machineThen` is the machine of `plantAt`. */
  | { type: 'rate'; machine: string; rate: number | null; machineThen: Machine | undefined }
  | { type: 'speed'; speed: number }
  | { type: 'alive' | 'restart' }
);

export interface JournalHours {
  /** The hours that the user gave, on the clock of `wallMs`. */
  given: OpenTime | null;
  /** On the clock of `calendarMs`. */
  under: (calendar: Calendar) => OpenTime;
}

const SPELL_STATES: Record<MachineStatus, Spell['state']> = {
  up: 'up',
  down: 'failure',
  maintenance: 'maintenance',
};

function tracksOf(plant: Plant, events: Iterable<JournalEvent>, hours: JournalHours): Track[] {
  const { machines } = plant;
  const tracks = machines.map(() => new Track());
  const byName = new Map(machines.map(({ name }, index) => [name, tracks[index]!]));
  const openTimes = machines.map(({ calendar }) => calendar && hours.under(calendar));
  const crews = crewsOf(plant);
  let [lastWallMs, calendarMs, clockSpeed] = [NaN, NaN, 1];
  for (const event of events) {
    if (event.type === 'restart') for (const track of tracks) track.see('unknown');
    const passedOn = (clock: OpenTime | null): number =>
      clockSpeed *
      Math.max(0, clock ? clock(event.wallMs) - clock(lastWallMs) : event.wallMs - lastWallMs);
    if (!Number.isNaN(lastWallMs)) {
      const [wholeMs, givenMs] = [passedOn(null), passedOn(hours.given)];
      tracks.forEach((track, index) => {
        const openTime = openTimes[index];
        if (!openTime) track.advanceBy(givenMs);
        else if (Number.isNaN(calendarMs)) track.skip(givenMs);
        else
          track.advanceBy(Math.min(givenMs, openTime(calendarMs + wholeMs) - openTime(calendarMs)));
      });
      calendarMs += wholeMs;
    }
    [lastWallMs, calendarMs] = [
      event.wallMs,
      event.calendarMs ?? (event.type === 'restart' ? NaN : calendarMs),
    ];
    if (event.type === 'speed') clockSpeed = event.speed;
    const track = 'machine' in event ? byName.get(event.machine) : undefined;
    if (event.type === 'state')
      track?.see(event.state ? SPELL_STATES[event.state] : 'unknown', {
        failure: event.failure,
        isInferred: event.isInferred,
      });
    if (event.type === 'rate' && track) {
      const { rate, machineThen } = event;
      const band = rate === null ? null : speedAt(machineThen!, rate);
      track.speed = machineThen!.speeds.length > 1 ? band?.name : undefined;
      track.load = band && (rate! > 0 ? Math.min(1, rate! / band.upTo) : 0);
    }
    for (const { crew, machines: members } of crews) {
      const isShort = members.filter((member) => tracks[member]!.isStopped).length > crew.size;
      for (const member of members) tracks[member]!.mayBeWaiting = isShort;
    }
  }
  return tracks;
}

/** The spells as one kind of failure sees them: its clock stands still during other failures, and perhaps while idle. */
function spellsOfKind(spells: TrackedSpell[], machine: Machine, failure: number): Spell[] {
  const name = failureNamesOf(machine)[failure];
  const { failsRunning } = failureLawOf(machine, failure);
  return spells.flatMap((spell): Spell[] => {
    if (spell.state === 'failure' && name !== undefined && spell.failure !== name)
      return spell.failure === undefined ? [{ state: 'unknown', ms: spell.ms }] : [];
    if (spell.state !== 'up' || !failsRunning) return [spell];
    return [
      spell.workedMs === null
        ? { state: 'unknown', ms: spell.ms }
        : { ...spell, ms: spell.workedMs! },
    ];
  });
}

function historyOf(
  { timeUnit }: Plant,
  machine: Machine,
  track: Track,
  microMs: number,
): MachineHistory {
  const names = failureNamesOf(machine);
  // A jam may be as short as a micro-stop.
  const isMicro = ({ state, ms, isCensored }: Spell): boolean =>
    names.length === 0 && state === 'failure' && !isCensored && ms < microMs;
  const spells = track.spells.filter((spell) => !isMicro(spell));
  const micro = track.spells.length - spells.length;
  const timeIn = (holds: (spell: TrackedSpell) => boolean): number =>
    sum(track.spells.filter(holds).map(({ ms }) => ms));
  const leftOut = (ms: number, words: (span: string) => string): string[] =>
    ms > 0.001 * timeIn(() => true) ? [`${words(describeSpan(ms))}, which is left out`] : [];
  const rates = new Map(
    machine.speeds.map(({ name, upTo }) => [name, upTo / toMilliseconds(1, timeUnit)]),
  );
  const isInferred = names.length > 1 && spells.some((spell) => spell.isInferred);
  const kinds = isInferred
    ? []
    : names.map((name, failure) => ({
        name,
        spells: spellsOfKind(spells, machine, failure),
        rates,
        notes: [],
      }));
  return {
    name: machine.name,
    spells: names.length > 0 ? spells : spellsOfKind(spells, machine, 0),
    rates,
    ...(names.length > 0 ? { kinds } : {}),
    notes: [
      ...(micro > 0
        ? [
            `${countOf(micro, 'stop')} under ${describeSpan(microMs)} long, taken for micro-stops and not for failures`,
          ]
        : []),
      ...leftOut(
        timeIn(({ state }) => state === 'unknown'),
        (span) => `its state was unknown for ${span}`,
      ),
      ...leftOut(track.waitingMs, (span) => `it may have waited for its crew for ${span}`),
      ...(failsWithRate(machine)
        ? [
            'a failure that comes only while it runs has its MTBF in time at full rate',
            ...leftOut(
              timeIn(({ state, workedMs }) => state === 'up' && workedMs === null),
              (span) => `it was not commanded, so its rate is unknown, for ${span}`,
            ),
          ]
        : []),
      ...(isInferred
        ? [
            'its kinds of failure were inferred from the lengths of its stops, so they cannot be fitted, and it gets no block; wire a `signal failure`',
          ]
        : []),
    ],
  };
}

export function historiesFromEvents(
  plant: Plant,
  events: Iterable<JournalEvent>,
  hours: JournalHours,
  microMs: number,
): MachineHistory[] {
  return tracksOf(plant, events, hours).map((track, index) =>
    historyOf(plant, plant.machines[index]!, track, microMs),
  );
}

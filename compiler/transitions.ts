// A plant's transition rates: for each mode and action, the drift and the jumps to other modes.
import { ModeSpace, type MachineCondition } from '../model/modes.js';
import { averageWhileAlternating, driftOf, eventRateOf } from '../model/physics.js';
import type { Machine, Plant } from '../model/plant.js';
import { candidatesIn, type Candidate } from './actions.js';

/** A change in one machine. Its rate, and the cost paid each time, may depend on the action. */
interface MachineEvent {
  to: MachineCondition;
  rateAt: (productionRate: number) => number;
  cost: number;
}

function nextEvent(machine: Machine, condition: MachineCondition): MachineEvent {
  const rateAt = (rate: number): number => eventRateOf(machine, condition.status, rate);
  const repair = machine.repairs[0];
  if (!repair) return { to: condition, rateAt, cost: 0 };
  return condition.status === 'up'
    ? { to: { ...condition, status: 'down' }, rateAt, cost: 0 }
    : { to: { ...condition, status: 'up' }, rateAt, cost: repair.cost };
}

interface ActionRates {
  candidate: Candidate;
  drift: number;
  jumpRates: number[];
  eventCostRate: number;
}

function effectOf(
  plant: Plant,
  events: MachineEvent[],
  candidate: Candidate,
): Pick<ActionRates, 'drift' | 'jumpRates'> {
  const jumpRatesAt = (rates: number[]): number[] =>
    events.map((event, machine) => event.rateAt(rates[machine]!));
  if (candidate.kind !== 'alternating') {
    return { drift: driftOf(plant, 0, candidate.rates), jumpRates: jumpRatesAt(candidate.rates) };
  }
  const { rising, falling } = candidate;
  return { drift: 0, jumpRates: averageWhileAlternating(plant, rising, falling, jumpRatesAt) };
}

function actionsOf(plant: Plant, events: MachineEvent[], candidates: Candidate[]): ActionRates[] {
  const distinct = new Map<string, ActionRates>();
  for (const candidate of candidates) {
    const { drift, jumpRates } = effectOf(plant, events, candidate);
    const eventCostRate = events.reduce(
      (total, { cost }, jump) => total + cost * jumpRates[jump]!,
      0,
    );
    const effect = `${drift.toPrecision(12)} ${jumpRates.join()}`;
    if (!distinct.has(effect)) distinct.set(effect, { candidate, drift, jumpRates, eventCostRate });
  }
  return [...distinct.values()];
}

/** Flat arrays for the solver's loops. Actions are numbered through all modes. */
export interface Transitions {
  modeCount: number;
  jumpsPerMode: number;
  /** By mode × jump: the mode that it leads to. */
  targets: Int32Array;
  /** By mode, and one more: the mode's first action, which stops every machine. */
  firstAction: Int32Array;
  /** By action. */
  candidates: Candidate[];
  drifts: Float64Array;
  eventCostRates: Float64Array;
  /** By action × jump. */
  jumpRates: Float64Array;
}

/**
 * A chain can alternate by stepping between two nodes, but pays for the step, and so may hide that
 * alternating is best until the grid is very fine. `alternatesInPlace` offers it as one action.
 */
export function buildTransitions(plant: Plant, alternatesInPlace: boolean): Transitions {
  const space = new ModeSpace(plant);
  const targets: number[] = [];
  const firstAction = [0];
  const actions = space.all().flatMap((mode) => {
    const events = plant.machines.map((machine, index) =>
      nextEvent(machine, mode.machines[index]!),
    );
    events.forEach(({ to }, machine) => {
      targets.push(space.indexOf({ ...mode, machines: mode.machines.with(machine, to) }));
    });
    const candidates = candidatesIn(plant, mode).filter(
      ({ kind }) => alternatesInPlace || kind !== 'alternating',
    );
    const inMode = actionsOf(plant, events, candidates);
    firstAction.push(firstAction.at(-1)! + inMode.length);
    return inMode;
  });
  return {
    modeCount: space.count,
    jumpsPerMode: plant.machines.length,
    targets: Int32Array.from(targets),
    firstAction: Int32Array.from(firstAction),
    candidates: actions.map(({ candidate }) => candidate),
    drifts: Float64Array.from(actions, ({ drift }) => drift),
    eventCostRates: Float64Array.from(actions, ({ eventCostRate }) => eventCostRate),
    jumpRates: Float64Array.from(actions.flatMap(({ jumpRates }) => jumpRates)),
  };
}

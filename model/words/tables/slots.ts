// One mode of a weekly policy, slot by slot.
import { canRun } from '../../plant/automaton.js';
import type { Mode } from '../../plant/modes.js';
import { MINUTES_PER_WEEK, periodsOf } from '../../plant/week.js';
import { pointOf } from '../../policy/tables/axes.js';
import type { Policy } from '../../policy/tables/policy.js';
import type { Naming } from '../machines.js';
import { minuteOf } from '../week.js';
import { runningOf, startAndStopOf, type Running } from './running.js';
import { sceneOf, type Scene } from './scene.js';
import type { Reading } from './visited.js';
import type { Sample } from './week-legs.js';

/** One slot of the week. */
export interface Slot extends Omit<Sample, 'level'> {
  scene: Scene;
}

/**
 * How one machine runs in one slot. The level is that at which it starts, and without a start cost also stops. With
 * one, the stop level jumps about with the number of runs that fit into the rest of the shift.
 */
export interface Shift extends Slot, Sample {
  running: Running;
}

export type RunningFor = (scene: Scene, machine: number, reading: Reading) => Running | null;

export function slotsOf(policy: Policy, { machines, regimes }: Mode, naming: Naming): Slot[] {
  const { plant, slots = [0] } = policy;
  const changes = periodsOf(plant)
    .filter((period, at, all) => period.plant !== all.at(at - 1)!.plant)
    .map(({ from }) => from);
  return slots
    .map((time, at) => ({
      from: minuteOf(plant, time),
      to: at + 1 < slots.length ? minuteOf(plant, slots[at + 1]!) : MINUTES_PER_WEEK,
      isChange: changes.includes(time),
      scene: sceneOf(policy, { machines, regimes, time }, naming),
    }))
    .filter(({ from, to }) => to > from);
}

/** At the initial levels. The stocks of a weekly policy are not linked, so there the other level makes no difference. */
export function readingOf(policy: Policy): Reading {
  const levels = policy.plant.stocks.map(({ initial }) => initial);
  return { point: pointOf(policy, levels), isPresent: false };
}

/** The slots in which a machine can run. */
export function shiftsOf(
  slots: Slot[],
  machine: number,
  runningFor: RunningFor = runningOf,
): Shift[] {
  return slots.flatMap((slot) => {
    const { policy, present, mode } = slot.scene;
    if (!canRun(present.machines[machine]!, mode.machines[machine]!)) return [];
    const running = runningFor(slot.scene, machine, readingOf(policy));
    if (!running) return [];
    return { ...slot, running, level: startAndStopOf(running).start };
  });
}

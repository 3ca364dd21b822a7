// A whole policy in words, case by case. A case is a mode over the whole week, and whether or not its machines with a
// start cost run.
import { produces } from '../../plant/automaton.js';
import { alikeMachines, lumpedSpaceOf } from '../../plant/mode-space.js';
import type { Mode } from '../../plant/modes.js';
import type { Plant } from '../../plant/plant.js';
import { withRunning } from '../../plant/starts.js';
import { tableIn } from '../../policy/tables/mode-tables.js';
import type { Policy, Table } from '../../policy/tables/policy.js';
import { listOf } from '../../support/format.js';
import { groupedBy } from '../../support/lists.js';
import { describeMachines, describeMode } from '../modes.js';
import { textOf, withPrefix, type Clause } from './clause.js';
import { clausesAlong, clausesOf, type ModeClauses } from './one-table.js';
import { weekClauses } from './over-week.js';
import { runningOf, type Running } from './running.js';
import { sceneOf, type Scene } from './scene.js';
import type { Reading } from './visited.js';

/** The machines that are up and have a start cost, with identical ones together. */
function startersIn(plant: Plant, mode: Mode): number[][] {
  if (!plant.machines.some(({ startCost }) => startCost)) return [];
  return alikeMachines(plant)
    .map((group) =>
      group.filter(
        (machine) => plant.machines[machine]!.startCost && produces(mode.machines[machine]!.status),
      ),
    )
    .filter(({ length }) => length > 0);
}

/** The modes of a case, from the one in which no machine runs. Of identical machines, the last run first. */
export function modesOfCase(plant: Plant, idle: Mode): Mode[] {
  return startersIn(plant, idle).reduce(
    (modes, group) =>
      modes.flatMap((mode) => {
        const all = [mode];
        for (const machine of group.toReversed()) all.push(withRunning(all.at(-1)!, machine, true));
        return all;
      }),
    [idle],
  );
}

/** For how much of its stock's levels a machine runs, as a level that is higher for a keener machine. */
function keennessOf(steps: Running['steps'], { disposes }: Running): number {
  if (steps.length === 1) return steps[0]!.rate > 0 ? Infinity : -Infinity;
  return disposes ? -steps[0]!.below! : steps.at(-2)!.below!;
}

/**
 * A machine with a start cost is said in the modes in which it is idle. The last idle one of identical machines speaks
 * for them all: where the next of them starts, and where the first then stops.
 */
function nextToStart(scene: Scene, machine: number, reading: Reading): Running | null {
  const { policy, mode } = scene;
  const group = startersIn(policy.plant, mode).find((own) => own.includes(machine));
  if (!group) return runningOf(scene, machine, reading);
  const idle = group.filter((own) => !mode.machines[own]!.isRunning);
  if (machine !== idle.at(-1)) return null;
  const [starter] = idle
    .map((own) => runningOf(scene, own, reading))
    .sort((a, b) => keennessOf(b.starts!, b) - keennessOf(a.starts!, a) || 0);
  const [stopper] = group
    .filter((own) => own === machine || !idle.includes(own))
    .map((own) => runningOf(scene, machine, reading, own))
    .sort((a, b) => keennessOf(a.steps, a) - keennessOf(b.steps, b) || 0);
  return { ...stopper!, starts: starter!.starts };
}

/** Such as "with b running and c idle, ". `but` is the machine whose start is in question. */
function conditionOf(plant: Plant, mode: Mode, but: number | undefined): string {
  const groups = startersIn(plant, mode).filter((own) => own.length > 1 || own[0] !== but);
  const isRunning = (machine: number): boolean => mode.machines[machine]!.isRunning ?? false;
  const parts = Object.entries({
    running: groups.flat().filter(isRunning),
    idle: groups.filter((own) => !own.some(isRunning)).flat(),
  }).flatMap(([doing, some]) =>
    some.length > 0 ? `${describeMachines(plant, 'counted', some)} ${doing}` : [],
  );
  return parts.length > 0 ? `with ${listOf(parts)}, ` : '';
}

/** The clauses of a case, given by its mode in which no machine with a start cost runs. */
export function caseClauses(policy: Policy, idle: Mode): ModeClauses {
  const byMode = modesOfCase(policy.plant, idle).map((mode) => {
    const scene = sceneOf(policy, mode, 'counted');
    const own = policy.slots
      ? weekClauses(policy, mode, 'counted', nextToStart)
      : clausesOf(scene, (axis, reading) => clausesAlong(scene, axis, reading, nextToStart));
    return { ...own, mode, texts: own.clauses.map(textOf) };
  });
  if (byMode.length === 1) return { clauses: byMode[0]!.clauses, leavesOut: byMode[0]!.leavesOut };
  const starters = startersIn(policy.plant, idle);
  const isCommon = (clause: Clause): boolean => {
    const group = starters.find((own) => own.includes(clause.startsOf ?? -1));
    return byMode.every(
      ({ mode, texts }) =>
        texts.includes(textOf(clause)) ||
        group?.every((machine) => mode.machines[machine]!.isRunning),
    );
  };
  const all = byMode.flatMap(({ mode, clauses }) =>
    clauses.map((clause) =>
      isCommon(clause)
        ? clause
        : withPrefix(conditionOf(policy.plant, mode, clause.startsOf), clause),
    ),
  );
  return {
    clauses: groupedBy(all, textOf)
      .map(([clause]) => clause!)
      .sort((a, b) => Number(a.startsOf === undefined) - Number(b.startsOf === undefined)),
    leavesOut: byMode.some(({ leavesOut }) => leavesOut),
  };
}

export interface ClausesOfMode extends ModeClauses {
  mode: Mode;
  /** That of the mode itself, on Monday at 00:00. */
  table: Table;
}

/** The clauses of every case in which there is a choice, those with the most machines up first. */
export function clausesByMode(policy: Policy): ClausesOfMode[] {
  const machinesUp = (mode: Mode): number =>
    mode.machines.filter(({ status }) => produces(status)).length;
  return lumpedSpaceOf(policy.plant)
    .all()
    .filter(({ machines }) => !machines.some(({ isRunning }) => isRunning))
    .map((mode) => ({ mode, table: tableIn(policy, mode), ...caseClauses(policy, mode) }))
    .filter(({ clauses }) => clauses.length > 0)
    .sort((a, b) => machinesUp(b.mode) - machinesUp(a.mode));
}

export interface ModeRules {
  mode: Mode;
  table: Table;
  /** Such as "support down". */
  title: string;
  /** Such as "main runs full below 7.9 parts, economical up to 12.9, then stops". */
  clauses: string[];
  /** Whether the clauses leave out rules for levels that the plant practically never visits. */
  leavesOut: boolean;
}

export function rulesOf(plant: Plant, own: ClausesOfMode): ModeRules {
  return {
    ...own,
    title: describeMode(plant, own.mode, 'counted'),
    clauses: own.clauses.map(textOf),
  };
}

/** The rules of every mode in which there is a choice, those with the most machines up first. */
export function describePolicy(policy: Policy): ModeRules[] {
  return clausesByMode(policy).map((own) => rulesOf(policy.plant, own));
}

// A policy of any kind, in words and pictures.
import type { PolicyView } from '../contracts/views.js';
import { statusesOf, wearLevels } from '../plant/automaton.js';
import { failureNamesOf } from '../plant/failures.js';
import type { PlantState } from '../plant/modes.js';
import { isWeekly, plantAt } from '../plant/week.js';
import type { Threshold } from '../policy/feedback.js';
import { queryOf } from '../policy/query.js';
import { byKind, feedbackOf, type Strategy } from '../policy/strategy.js';
import { describeThreshold } from './commands.js';
import { onceForIdentical, type Naming } from './machines.js';
import { describeMode } from './modes.js';
import { ruleClauses } from './rules/clauses.js';
import { ruleBands } from './rules/picture.js';
import { textOf } from './tables/clause.js';
import { caseClauses } from './tables/clauses.js';
import { tableClauses } from './tables/one-table.js';
import { weekClauses } from './tables/over-week.js';
import { tablePictures } from './tables/picture.js';
import { describeLeftOut, thresholdsVisited } from './tables/visited.js';
import { weekPicture } from './tables/week-picture.js';

export function titleOf(strategy: Strategy): string {
  return byKind(strategy, {
    tables: () => 'the optimal policy',
    rule: ({ rule }) => `rule ${rule.name}`,
  });
}

/** The clauses in force at the state's own levels. */
export function clausesIn(strategy: Strategy, state: PlantState): string[] {
  return byKind(strategy, {
    tables: (policy) => tableClauses(policy, state, 'named', state.levels).clauses.map(textOf),
    rule: (policy) => ruleClauses(policy, state),
  });
}

/**
 * How to name machines in a mode that stands for all modes like it. A rule may treat identical machines
 * differently, so there each keeps its name.
 */
export function typicalNaming(strategy: Strategy): Naming {
  return byKind<Naming>(strategy, { tables: () => 'counted', rule: () => 'named' });
}

/** The thresholds that the clauses in a state give. All those of a rule count, as somebody wrote them. */
export function thresholdsSaid(strategy: Strategy, state: PlantState): Threshold[] {
  return byKind(strategy, {
    tables: (policy) => thresholdsVisited(policy, state),
    rule: (policy) => feedbackOf(policy).thresholdsIn(state),
  });
}

/** Each change of `thresholdsSaid` in words, once for all the identical machines that make it. */
export function changesIn(
  strategy: Strategy,
  state: PlantState,
  naming: Naming,
): { machines: number[]; stock: number; level: number; change: string }[] {
  const { plant } = strategy;
  return onceForIdentical(
    plant,
    state,
    naming,
    thresholdsSaid(strategy, state),
    ({ level, change }) => JSON.stringify([level, change]),
  ).map(({ items, subject }) => ({
    machines: items.map(({ machine }) => machine),
    stock: items[0]!.stock,
    level: items[0]!.level,
    change: describeThreshold(plantAt(plant, state), items[0]!, subject),
  }));
}

/** The policy in the state's mode, over the levels that the plant visits. */
export function viewOf(
  strategy: Strategy,
  state: PlantState,
  naming: Naming = 'named',
): PolicyView {
  const { machines, stocks } = strategy.plant;
  return {
    title: describeMode(strategy.plant, state, naming),
    ...(isWeekly(strategy.plant) ? { time: queryOf(strategy.plant, state).time } : {}),
    choices: {
      machines: machines.map((machine) => ({
        name: machine.name,
        states: statusesOf(machine),
        wear_levels: wearLevels(machine),
        ...(machine.failureName === undefined ? {} : { failures: failureNamesOf(machine) }),
        ...(machine.startCost ? { has_start_cost: true } : {}),
      })),
      regimes: stocks
        .filter(({ regimes }) => regimes.length > 1)
        .map(({ name, regimes }) => ({ stock: name, names: regimes.map((regime) => regime.name) })),
    },
    ...byKind<Omit<PolicyView, 'title' | 'choices'>>(strategy, {
      tables(policy) {
        const { clauses, leavesOut } = tableClauses(policy, state, naming);
        return {
          clauses: clauses.map(textOf),
          ...(leavesOut ? { left_out: describeLeftOut(policy) } : {}),
          ...tablePictures(policy, state, naming),
          ...(policy.slots && {
            week: {
              clauses: weekClauses(policy, state, naming).clauses.map(textOf),
              ...weekPicture(policy, state, naming),
            },
          }),
        };
      },
      rule: (policy) => ({
        clauses: ruleClauses(policy, state),
        bands: ruleBands(policy, state),
        maps: [],
      }),
    }),
  };
}

/** The policy in all the modes like the state's: at any time of the week, and whichever machines run. */
export function typicalViewOf(strategy: Strategy, state: PlantState): PolicyView {
  return byKind(strategy, {
    tables: (policy) => ({
      ...viewOf(policy, state, typicalNaming(policy)),
      clauses: caseClauses(policy, state).clauses.map(textOf),
      ...(policy.slots && { bands: [], maps: [] }),
    }),
    rule({ plant, rule }) {
      // A rule's levels hold all week, so its machines are shown open.
      const machines = plant.machines.map(({ calendar: _calendar, ...machine }) => machine);
      return viewOf({ plant: { ...plant, machines }, rule }, state);
    },
  });
}

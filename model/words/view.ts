// A policy of any kind, in words and pictures.
import type { PolicyView } from '../contracts/views.js';
import { statusesOf, wearLevels } from '../plant/automaton.js';
import type { PlantState } from '../plant/modes.js';
import type { Threshold } from '../policy/feedback.js';
import { byKind, feedbackOf, type Strategy } from '../policy/strategy.js';
import { describeThreshold } from './commands.js';
import { onceForIdentical, type Naming } from './machines.js';
import { describeMode } from './modes.js';
import { ruleClauses } from './rules/clauses.js';
import { ruleBands } from './rules/picture.js';
import { textOf } from './tables/clause.js';
import { tableClauses } from './tables/clauses.js';
import { tablePictures } from './tables/picture.js';
import { describeLeftOut, thresholdsVisited } from './tables/visited.js';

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
    change: describeThreshold(plant, items[0]!, subject),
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
    choices: {
      machines: machines.map((machine) => ({
        name: machine.name,
        states: statusesOf(machine),
        wear_levels: wearLevels(machine),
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

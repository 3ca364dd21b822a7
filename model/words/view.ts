// A policy of any kind, in words and pictures.
import type { PolicyView } from '../contracts/views.js';
import { statusesOf, wearLevels } from '../plant/automaton.js';
import type { PlantState } from '../plant/modes.js';
import { byKind, type Strategy } from '../policy/strategy.js';
import { describeMode } from './modes.js';
import { ruleClauses } from './rules/clauses.js';
import { ruleBands } from './rules/picture.js';
import { tableClauses } from './tables/clauses.js';
import { tablePictures } from './tables/picture.js';

export function titleOf(strategy: Strategy): string {
  return byKind(strategy, {
    tables: () => 'the optimal policy',
    rule: ({ rule }) => `rule ${rule.name}`,
  });
}

/** The clauses in force at the state's own levels. */
export function clausesIn(strategy: Strategy, state: PlantState): string[] {
  return byKind(strategy, {
    tables: (policy) => tableClauses(policy, state, state.levels),
    rule: (policy) => ruleClauses(policy, state),
  });
}

/** The policy in the state's mode, over all levels of the stocks. */
export function viewOf(strategy: Strategy, state: PlantState): PolicyView {
  const { machines, stocks } = strategy.plant;
  return {
    title: describeMode(strategy.plant, state),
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
    ...byKind(strategy, {
      tables: (policy) => ({
        clauses: tableClauses(policy, state),
        ...tablePictures(policy, state),
      }),
      rule: (policy) => ({
        clauses: ruleClauses(policy, state),
        bands: ruleBands(policy, state),
        maps: [],
      }),
    }),
  };
}

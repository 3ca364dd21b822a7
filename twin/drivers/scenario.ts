// A policy or rule, and the plant that it meets: all that is needed to start runs of them.
import { initialState, type PlantState } from '../../model/plant/modes.js';
import { isRule, type Strategy } from '../../model/policy/strategy.js';
import { LegDriver } from './segment-driver.js';
import { LoopDriver, LoopPlan } from './loop-driver.js';
import { Playbook } from './tables/motion-cache.js';
import { OneStockNavigator, TwoStockNavigator } from './tables/navigator.js';
import type { Luck } from '../engine/random.js';
import { isClosedLoop, type Realism } from '../engine/realism.js';
import { RuleBook, RuleNavigator } from './rule-navigator.js';
import { Run, type Driver } from '../engine/run.js';
import { Blueprint, SimulatedPlant } from '../engine/simulated-plant.js';

function driversFor(
  strategy: Strategy,
  realism: Realism,
): (twin: SimulatedPlant, luck: Luck) => Driver {
  if (isClosedLoop(realism)) {
    const loop = new LoopPlan(strategy, realism);
    return (twin, luck) => new LoopDriver(loop, twin, luck);
  }
  if (isRule(strategy)) {
    const book = new RuleBook(strategy);
    return (twin) => new LegDriver(new RuleNavigator(book, twin), twin);
  }
  const playbook = new Playbook(strategy);
  const Navigator = strategy.axes.length === 1 ? OneStockNavigator : TwoStockNavigator;
  return (twin) => new LegDriver(new Navigator(playbook, twin), twin);
}

export class Scenario {
  readonly blueprint: Blueprint;
  readonly initial: PlantState;
  readonly #driverFor: ReturnType<typeof driversFor>;

  constructor(strategy: Strategy, realism: Realism = {}) {
    this.blueprint = new Blueprint(realism.actual ?? strategy.plant, realism);
    this.initial = initialState(this.blueprint.plant);
    this.#driverFor = driversFor(strategy, realism);
  }

  start(luck: Luck, state = this.initial): Run {
    const twin = new SimulatedPlant(this.blueprint, luck, state);
    return new Run(twin, this.#driverFor(twin, luck));
  }
}

// A policy or rule together with the plant that it is simulated on: all that is needed to start runs.
import { initialState, type PlantState } from '../../model/plant/modes.js';
import type { Plant, Rule } from '../../model/plant/plant.js';
import { withLevels } from '../../model/policy/rules/lines.js';
import { byKind, feedbackOf, type Strategy } from '../../model/policy/strategy.js';
import type { RandomStreams } from '../engine/random.js';
import { isClosedLoop, type Realism } from '../engine/realism.js';
import { Run, type Driver } from '../engine/run.js';
import { PlantModel, SimulatedPlant } from '../engine/simulated-plant.js';
import { LoopDriver } from './loop-driver.js';
import { LoopPlan } from './loop-plan.js';
import { ruleNavigators } from './rules/navigator.js';
import { SegmentDriver } from './segment-driver.js';
import { tableNavigators } from './tables/navigator.js';

/**
 * The rule that holds each stock midway between its min and its max. A surrogate cannot keep in step with the real
 * plant's swings, so swings of its own would only add noise and work.
 */
function withoutGaps(rule: Rule): Rule {
  return withLevels(rule, ({ stop, restart }) => ({
    stop: (stop + (restart ?? stop)) / 2,
    restart: null,
  }));
}

function driversFor(
  strategy: Strategy,
  { realism, slots }: PlantModel,
  surrogate?: Plant,
): (twin: SimulatedPlant, random: RandomStreams, start: PlantState) => Driver {
  if (!surrogate && isClosedLoop(strategy.plant, realism)) {
    const loop = new LoopPlan(strategy, realism);
    return (twin, random, start) => new LoopDriver(loop, twin, random, start);
  }
  const navigatorFor = byKind(strategy, {
    tables: (policy) => tableNavigators(policy, slots, surrogate),
    rule: (policy) =>
      ruleNavigators(surrogate ? { plant: surrogate, rule: withoutGaps(policy.rule) } : policy),
  });
  return (twin) => new SegmentDriver(navigatorFor(twin), twin);
}

export class Scenario {
  readonly model: PlantModel;
  readonly initial: PlantState;
  readonly #driverFor: ReturnType<typeof driversFor>;

  /** A `surrogate` plant takes the place of the strategy's own, and is always under ideal control. */
  constructor(strategy: Strategy, realism: Realism = {}, surrogate?: Plant) {
    this.model = new PlantModel(
      surrogate ?? realism.actual ?? strategy.plant,
      realism,
      feedbackOf(strategy).slots,
    );
    this.initial = initialState(this.model.plant);
    this.#driverFor = driversFor(strategy, this.model, surrogate);
  }

  /** `isUnderWay` is as for a `SimulatedPlant`. */
  start(random: RandomStreams, state = this.initial, isUnderWay = false): Run {
    const twin = new SimulatedPlant(this.model, random, state, isUnderWay);
    return new Run(twin, this.#driverFor(twin, random, state), state);
  }
}

import fc from 'fast-check';
import type { OneMachine } from './closed-forms.js';

/** Spread evenly over the powers of ten. */
export const between = (low: number, high: number) =>
  fc
    .noBias(fc.integer({ min: 0, max: 1000 }))
    .map((step) => Number((low * (high / low) ** (step / 1000)).toPrecision(6)));

export const oneMachine = (
  discountPerRepair: fc.Arbitrary<number | null>,
): fc.Arbitrary<OneMachine> =>
  fc
    .record({
      demand: between(0.1, 100_000),
      repair: between(0.01, 20),
      downShare: between(0.002, 0.6),
      margin: between(0.02, 3),
      holding: between(0.001, 10),
      costRatio: between(0.5, 500),
      discountPerRepair,
    })
    .map(({ demand, repair, downShare, margin, holding, costRatio, discountPerRepair }) => ({
      demand,
      repair,
      failure: repair * downShare,
      top: demand * (1 + downShare) * (1 + margin),
      holding,
      backlog: holding * costRatio,
      discount: discountPerRepair === null ? null : discountPerRepair * repair,
    }));

const machine = (leastGrowth: number) =>
  fc.record({
    step: between(0.3, 1),
    failure: between(0.01, 0.08),
    repair: between(0.2, 1),
    /** Each is one more band, and its failure rate over that of the one before. */
    growths: fc.array(between(leastGrowth, 4), { maxLength: 2 }),
    yield: fc.constantFrom(1, 0.9),
    repairCost: fc.constantFrom(0, 0, 30),
  });

const parallelPlantWith = (leastGrowth: number) =>
  fc
    .record({
      machines: fc.array(machine(leastGrowth), { minLength: 1, maxLength: 3 }),
      load: between(0.55, 0.85),
      backlog: between(3, 40),
      discount: fc.constantFrom('', 'discount: 0.02/h'),
    })
    .map(({ machines, load, backlog, discount }) => {
      let output = 0;
      const blocks = machines.map(
        ({ step, failure, repair, growths, yield: good, repairCost }, index) => {
          let rate = failure;
          const speeds = [1, ...growths].map(
            (growth, band) =>
              `speed s${band} { up_to: ${step * (band + 1)}/h, failure_rate: ${(rate *= growth)}/h }`,
          );
          output += (good * step * speeds.length * repair) / (repair + rate);
          return `machine m${index} { makes: parts, yield: ${good}, ${speeds.join(' ')} repair fix { repair_rate: ${repair}/h, cost: ${repairCost} } }`;
        },
      );
      return [
        `plant random { ${discount} }`,
        `stock parts { demand: ${load * output}/h, holding_cost: 1/h, backlog_cost: ${backlog}/h }`,
        ...blocks,
      ];
    });

/** The blocks of a feasible plant with unlike machines and speed bands. */
export const parallelPlant = parallelPlantWith(0.2);
/** The same, but no band fails less than a slower band. */
export const monotoneParallelPlant = parallelPlantWith(1);

const sometimes = <Value>(value: fc.Arbitrary<Value>) => fc.option(value, { freq: 2 });

const richMachine = fc.record({
  mtbf: between(15, 80),
  mttr: between(1, 4),
  slowFactor: sometimes(between(0.3, 0.9)),
  idleFactor: sometimes(fc.constantFrom(0, 0.3)),
  shape: sometimes(between(1.2, 3)),
  rushCost: sometimes(between(10, 80)),
  yield: fc.constantFrom(1, 0.9),
});

function machineBlock(name: string, stocks: string, top: number, machine, mayWear: boolean) {
  const { mtbf, mttr, slowFactor, idleFactor, shape, rushCost } = machine;
  const wear = `wear { shape: ${shape}, scale: ${mtbf} h, repair_efficiency: 0.5, levels: 2 }
    maintenance { routine_rate: 0.001/h, requested_rate: 0.5/h, duration: 1 h, cost: 3 * money }`;
  return `machine ${name} { ${stocks}, yield: ${machine.yield}
    ${shape !== null && mayWear ? wear : `mtbf: ${mtbf} h`}
    ${idleFactor === null ? '' : `speed idle { up_to: 0/h, failure_factor: ${idleFactor} }`}
    ${slowFactor === null ? '' : `speed slow { up_to: ${0.6 * top}/h, failure_factor: ${slowFactor} }`}
    speed fast { up_to: boost * ${top}/h }
    repair standard { mttr: ${mttr} h, cost: 2 * money }
    ${rushCost === null ? '' : `repair rush { mttr: ${mttr / 3} h, cost: ${rushCost} * money }`} }`;
}

/**
 * The blocks of a feasible plant with any mix of the language. Its params are `money`, which scales
 * every cost, and `boost`, which scales every top rate.
 */
export const anyPlant = (stocks: number, { twins = false } = {}) =>
  fc
    .record({
      first: richMachine,
      second: richMachine,
      backlog: between(3, 30),
      capacity: sometimes(between(1, 8)),
      swell: sometimes(between(0.1, 0.4)),
      returns: sometimes(between(0.2, 0.6)),
      feedCapacity: sometimes(between(2, 8)),
      discount: fc.constantFrom('', 'discount: 0.03/h'),
    })
    .map(({ first, second, backlog, capacity, swell, returns, feedCapacity, discount }) => {
      const regimes = (key: string, mean: number) =>
        swell === null
          ? ''
          : `regime low { ${key}: ${mean * (1 - swell)}/h, lasts: 20 h } regime high { ${key}: ${mean * (1 + swell)}/h, lasts: 10 h }`;
      const hasReturns = stocks === 2 && returns !== null;
      const feed = `stock feed { holding_cost: 0.4 * money / h ${feedCapacity === null ? '' : `capacity: ${feedCapacity}`}
        ${hasReturns ? `inflow: ${returns}/h ${regimes('inflow', returns)}` : ''} }`;
      const top = stocks === 1 ? 1.1 : hasReturns ? 1.5 : 2.4;
      return [
        `plant random { time_unit: h, ${discount} }`,
        'param money = 1',
        'param boost = 1',
        `stock parts { demand: 1/h, holding_cost: money / h, backlog_cost: ${backlog} * money / h
          ${capacity === null ? '' : `capacity: ${capacity}`} ${hasReturns ? '' : regimes('demand', 1)} }`,
        ...(stocks === 2 ? [feed] : []),
        machineBlock(
          'm0',
          stocks === 2 && !hasReturns ? 'makes: feed' : 'makes: parts',
          top,
          first,
          true,
        ),
        machineBlock(
          'm1',
          stocks === 2 ? 'takes: feed, makes: parts' : 'makes: parts',
          top,
          twins ? first : second,
          twins,
        ),
      ];
    });

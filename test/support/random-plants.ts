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

const machine = fc.record({
  step: between(0.3, 1),
  failure: between(0.01, 0.08),
  repair: between(0.2, 1),
  /** Each is one more band, and its failure rate over that of the one before. */
  growths: fc.array(between(0.2, 4), { maxLength: 2 }),
  yield: fc.constantFrom(1, 0.9),
  repairCost: fc.constantFrom(0, 0, 30),
});

/** The blocks of a feasible plant with unlike machines and speed bands. */
export const parallelPlant = fc
  .record({
    machines: fc.array(machine, { minLength: 1, maxLength: 3 }),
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

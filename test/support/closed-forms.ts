// The known answers for one machine. They share no code with the solver or the twin.

export interface OneMachine {
  top: number;
  demand: number;
  failure: number;
  repair: number;
  holding: number;
  backlog: number;
  discount: number | null;
}

export function plantText({
  top,
  demand,
  failure,
  repair,
  holding,
  backlog,
  discount,
}: OneMachine) {
  return `
    plant one { ${discount === null ? '' : `discount: ${discount}/h`} }
    stock parts { demand: ${demand}/h, holding_cost: ${holding}/h, backlog_cost: ${backlog}/h }
    machine press { makes: parts, max_rate: ${top}/h, failure_rate: ${failure}/h, repair_rate: ${repair}/h }`;
}

/** What `tinyPlant` describes. */
export const TINY = {
  top: 2,
  demand: 1,
  failure: 0.1,
  repair: 1,
  holding: 1,
  backlog: 20,
  discount: null,
};

export function shortfallLaw({ top, demand, failure, repair }: OneMachine) {
  const decay = repair / demand - failure / (top - demand);
  return { decay, belowShare: (top * failure) / ((top - demand) * (failure + repair)) };
}

/** Bielecki and Kumar, 1988: the cost of hedging at any level from 0 up. */
export function averageCostAt(plant: OneMachine, level: number) {
  const { decay, belowShare } = shortfallLaw(plant);
  const meanShortfall = belowShare / decay;
  return (
    plant.holding * (level - meanShortfall) +
    (plant.holding + plant.backlog) * meanShortfall * Math.exp(-decay * level)
  );
}

export function averageOptimum(plant: OneMachine) {
  const { decay, belowShare } = shortfallLaw(plant);
  const level = Math.max(
    0,
    Math.log((belowShare * (plant.holding + plant.backlog)) / plant.holding) / decay,
  );
  return { level, cost: averageCostAt(plant, level) };
}

/** Akella and Kumar, 1986. */
export function discountedLevel({
  top,
  demand,
  failure,
  repair,
  holding,
  backlog,
  discount,
}: OneMachine) {
  const rho = discount!;
  const spare = top - demand;
  const trace = (rho + failure) / spare - (rho + repair) / demand;
  const determinant = (-rho * (rho + failure + repair)) / (spare * demand);
  const lambda = (trace - Math.sqrt(trace * trace - 4 * determinant)) / 2;
  const ratio = 1 + (rho * demand) / (failure * demand - (rho + repair + lambda * demand) * spare);
  return Math.max(0, Math.log((holding / (holding + backlog)) * ratio) / lambda);
}

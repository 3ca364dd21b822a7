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

/** Bielecki and Kumar, 1988. */
export function averageOptimum({ top, demand, failure, repair, holding, backlog }: OneMachine) {
  const decay = repair / demand - failure / (top - demand);
  const belowShare = (top * failure) / ((top - demand) * (failure + repair));
  const level = Math.max(0, Math.log((belowShare * (holding + backlog)) / holding) / decay);
  const meanShortfall = belowShare / decay;
  const cost =
    holding * (level - meanShortfall) +
    (holding + backlog) * meanShortfall * Math.exp(-decay * level);
  return { level, cost };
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

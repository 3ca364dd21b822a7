// What a plant's cost means, in words: a long-run average or a discounted total.
import type { Plant } from '../plant/plant.js';
import type { Policy } from '../policy/tables/policy.js';
import { formatNumber, formatShare, printable } from '../support/format.js';
import { SECONDS_PER, UNIT_WORD } from '../support/time.js';

/**
 * What follows an amount, such as "EUR per hour, in the long run". The discount is given per time unit of the plant,
 * or per year if that figure would be too small to read.
 */
export function describeCriterion({ discount, timeUnit, currency }: Plant): string {
  const money = currency === undefined ? '' : `${printable(currency)} `;
  if (discount === null) return `${money}per ${UNIT_WORD[timeUnit]}, in the long run`;
  const unit = discount < 1e-4 ? 'year' : timeUnit;
  const percent = formatNumber((100 * discount * SECONDS_PER[unit]) / SECONDS_PER[timeUnit], 3);
  return `${money}in all, discounted at ${percent}% per ${UNIT_WORD[unit]}`;
}

/** A sentence for each stock with a fill rate. */
export function describeImpliedCosts({ plant, impliedBacklogCosts = [] }: Policy): string[] {
  const money = plant.currency === undefined ? '' : ` ${printable(plant.currency)}`;
  return impliedBacklogCosts.flatMap((cost, index) => {
    const { name, fillRate } = plant.stocks[index]!;
    if (cost === null || fillRate === undefined) return [];
    return `A fill rate of ${formatShare(fillRate, 6)} for ${name} implies a backlog cost of ${formatNumber(cost, 3)}${money} per item and ${UNIT_WORD[plant.timeUnit]}, which the policy's cost leaves out.`;
  });
}

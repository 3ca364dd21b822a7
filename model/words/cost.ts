// What a plant's cost means, in words: a long-run average or a discounted total.
import type { Plant } from '../plant/plant.js';
import { formatNumber } from '../support/format.js';
import { SECONDS_PER, UNIT_WORD } from '../support/time.js';

/** The discount is given per time unit of the plant, or per year if that figure would be too small to read. */
export function describeCriterion({ discount, timeUnit }: Plant): string {
  if (discount === null) return `per ${UNIT_WORD[timeUnit]}, in the long run`;
  const unit = discount < 1e-4 ? 'year' : timeUnit;
  const percent = formatNumber((100 * discount * SECONDS_PER[unit]) / SECONDS_PER[timeUnit], 3);
  return `in all, discounted at ${percent}% per ${UNIT_WORD[unit]}`;
}

import { HedgelineError } from '../../model/support/errors.js';
import { quote } from '../../model/support/format.js';
import { suggest } from '../../model/support/spelling.js';

export function refuseUnknownParams(varied: string[], known: string[]): void {
  const stray = varied.find((name) => !known.includes(name.normalize()));
  if (stray === undefined) return;
  throw new HedgelineError(
    `cannot vary ${quote(stray)}, which is no param of the plant; ${suggest(stray, known)}`,
  );
}

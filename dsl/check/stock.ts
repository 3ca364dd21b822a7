// Checks a `stock` block and its regimes.
import type { Regime, Stock } from '../../model/plant/plant.js';
import type { BlockReader } from './block-reader.js';

function checkRegime(
  reader: BlockReader<'regime'>,
  stock: Pick<Stock, 'demand' | 'inflow'>,
): Regime {
  return {
    name: reader.name,
    demand: reader.number('demand') ?? stock.demand,
    inflow: reader.number('inflow') ?? stock.inflow,
    lasts: reader.requiredNumber('lasts'),
  };
}

export function checkStock(reader: BlockReader<'stock'>): Stock {
  const flows = { demand: reader.number('demand') ?? 0, inflow: reader.number('inflow') ?? 0 };
  const stock: Stock = {
    name: reader.name,
    holdingCost: reader.requiredNumber('holding_cost'),
    backlogCost: reader.number('backlog_cost'),
    ...flows,
    disposal: reader.number('disposal') ?? 0,
    capacity: reader.number('capacity'),
    initial: reader.number('initial') ?? 0,
    deadband: reader.number('deadband'),
    regimes: reader.inner('regime').map((regime) => checkRegime(regime, flows)),
  };

  const periods = stock.regimes.length > 0 ? stock.regimes : [flows];
  if (periods.some(({ demand }) => demand > 0)) reader.require('backlog_cost');
  if (periods.some(({ inflow }) => stock.disposal > inflow)) {
    reader.error(
      'disposal',
      'disposal is more than the inflow',
      'it is the part of the inflow that is scrapped on arrival',
    );
  }
  if (stock.initial > (stock.capacity ?? Infinity)) {
    reader.error(
      'initial',
      'the initial level is above the capacity',
      'lower it, or raise the capacity',
    );
  }
  if (stock.initial < 0 && stock.backlogCost === null) {
    reader.error(
      'initial',
      'a stock with no backlog_cost cannot start below 0',
      'start at 0 or above, or add a backlog_cost',
    );
  }
  return stock;
}

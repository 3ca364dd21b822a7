// Checks a `stock` block and its regimes.
import { allFlowsOf } from '../../model/plant/physics.js';
import type { Regime, Stock } from '../../model/plant/plant.js';
import { formatNumber } from '../../model/support/format.js';
import type { BlockReader } from './block-reader.js';
import { duringBlocksOf, type Calendars, type During } from './calendar.js';
import { given, unlessEmpty } from './optional.js';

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

type StockReader = BlockReader<'stock'>;

const SHORTAGE_KEYS = ['backlog_cost', 'lost_sale_cost', 'fill_rate'] as const;

function checkFillRate(reader: StockReader, isDiscounted: boolean): number | null {
  const fillRate = reader.number('fill_rate');
  if (fillRate === 1)
    reader.error(
      'fill_rate',
      'no stock is enough for a fill rate of 100%: a stop can always outlast it',
      'ask for a little less, such as `fill_rate: 99.5%`',
    );
  else if (fillRate === 0)
    reader.error(
      'fill_rate',
      'a fill rate of 0 is met by making nothing',
      'give the share of demand to meet at once, such as `fill_rate: 95%`',
    );
  else if (fillRate && isDiscounted)
    reader.error(
      'fill_rate',
      'a fill rate is a long-run share, and this plant discounts its costs',
      "remove the plant's discount, or give a backlog_cost in place of fill_rate",
    );
  else if (fillRate !== null && fillRate < 0.01)
    reader.warn(
      'fill_rate',
      'this fill rate is under 1%',
      `did you mean ${formatNumber(1e4 * fillRate, 6)}%?`,
    );
  return fillRate;
}

function checkDemand(reader: StockReader, hasDemand: boolean): void {
  const key = reader.firstOf(...SHORTAGE_KEYS);
  if (hasDemand && !key)
    reader.missing(
      'backlog_cost, lost_sale_cost or fill_rate',
      'say what a shortage means: `backlog_cost: 0.5/h` if customers wait, `lost_sale_cost: 9` if they go, or `fill_rate: 99%`',
    );
  if (!hasDemand && key === 'fill_rate')
    reader.error(
      key,
      'a fill rate is a share of demand, and this stock has none',
      'add a `demand`, or move fill_rate to the stock that customers draw on',
    );
  if (!hasDemand && key === 'lost_sale_cost')
    reader.warn(
      key,
      'this stock has no demand, so no sale is ever lost',
      'add a `demand`, or move lost_sale_cost to the stock that customers draw on',
    );
}

function checkDuring(
  { reader, calendar }: During,
  stock: StockReader,
): NonNullable<Stock['during']>[number] {
  const flows = { demand: reader.number('demand'), inflow: reader.number('inflow') };
  for (const key of ['demand', 'inflow'] as const) {
    const regime = stock.inner('regime').find((own) => own.has(key));
    if (regime && flows[key])
      reader.warn(
        key,
        `this ${key} holds in every regime, in place of that of ${regime.name} too`,
        `to keep the regimes apart, give their ${key} for the open hours, and 0 during the others`,
      );
  }
  return { calendar, ...given(flows) };
}

export function checkStock(
  reader: StockReader,
  calendars: Calendars,
  isDiscounted: boolean,
): Stock {
  reader.atMostOne(...SHORTAGE_KEYS);
  const fillRate = checkFillRate(reader, isDiscounted);
  const during = duringBlocksOf(reader, calendars).map((block) => checkDuring(block, reader));
  const flows = { demand: reader.number('demand') ?? 0, inflow: reader.number('inflow') ?? 0 };
  const stock: Stock = {
    name: reader.name,
    holdingCost: reader.requiredNumber('holding_cost'),
    backlogCost: reader.number('backlog_cost') ?? (fillRate === null ? null : 0),
    ...given({ lostSaleCost: reader.number('lost_sale_cost'), fillRate }),
    ...flows,
    disposal: reader.number('disposal') ?? 0,
    capacity: reader.number('capacity'),
    initial: reader.number('initial') ?? 0,
    deadband: reader.number('deadband'),
    regimes: reader.inner('regime').map((regime) => checkRegime(regime, flows)),
    ...given({ during: unlessEmpty(during) }),
  };

  const periods = allFlowsOf(stock);
  // A demand that has a mistake, or is in a block with one, may be above 0.
  const isInDoubt =
    periods.some(({ demand }) => Number.isNaN(demand)) ||
    during.length < reader.inner('during').length ||
    during.some(({ calendar }) => calendar.open.length === 0);
  const hasDemand = periods.some(({ demand }) => demand > 0);
  if (hasDemand || !isInDoubt) checkDemand(reader, hasDemand);
  if (periods.some(({ inflow }) => stock.disposal > inflow)) {
    reader.error(
      'disposal',
      `disposal is more than the inflow${during.some(({ inflow }) => inflow !== undefined) ? ' at some hours' : ''}`,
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
  if (stock.initial < 0 && stock.lostSaleCost !== undefined) {
    reader.error(
      'initial',
      'a stock whose sales are lost cannot start below 0',
      'start at 0 or above: nothing is ever owed',
    );
  } else if (stock.initial < 0 && stock.backlogCost === null) {
    reader.error(
      'initial',
      'a stock with no backlog_cost cannot start below 0',
      'start at 0 or above, or add a backlog_cost',
    );
  }
  return stock;
}

// Seeded random plants that mix the keys of real machines with the rest of the language. Demand is about 1/h.
import { randomOf } from './seeded.js';

export type Shape = 'one stock' | 'two stocks' | 'weekly';

const CALENDARS = [
  { open: '"Mon-Fri 06:00-22:00"', share: 80 / 168 },
  { open: '"Mon-Sun 05:00-23:00"', share: 18 / 24 },
  { open: '["Mon-Thu 00:00-24:00", "Sun 18:00-06:00"]', share: 102 / 168 },
  { open: '"Mon-Sat 20:00-14:00"', share: 108 / 168 },
];

function diceOf(seed: number) {
  const { next, pick } = randomOf(seed);
  return {
    pick,
    chance: (share: number) => next() < share,
    between: (low: number, high: number) => Number((low * (high / low) ** next()).toPrecision(3)),
    maybe: (share: number, text: string) => (next() < share ? text : ''),
  };
}
type Dice = ReturnType<typeof diceOf>;

/** A slower band never fails more for each item; see the limits in docs/method.md. */
function failureKeys(
  { between, chance, maybe }: Dice,
  isSimple: boolean,
  isWeekly: boolean,
): string {
  const [mtbf, mttr] = [between(15, 80), between(1, 4)];
  const fails = () => maybe(0.4, 'fails: running');
  const repairs = chance(0.25)
    ? `repair usual { mttr: ${mttr} h, cost: 2 } repair rush { mttr: ${between(0.6, 0.9)} h, cost: ${between(10, 60)} }`
    : `mttr: ${mttr} h`;
  const maintenance =
    'maintenance { routine_rate: 0.001/h, requested_rate: 0.5/h, duration: 1 h, cost: 3 }';
  if (!isSimple && chance(0.25))
    return `${repairs} ${fails()} ${maintenance}
    wear { shape: ${between(1.5, 3)}, scale: ${mtbf} h, repair_efficiency: 0.3, levels: 2 }`;
  if (!isSimple && chance(0.45))
    return `failure jam { mtbf: ${isWeekly ? between(8, 15) : between(3, 10)} h, mttr: ${isWeekly ? between(0.5, 0.8) : between(0.1, 0.4)} h ${fails()} }
    failure breakdown { mtbf: ${2 * mtbf} h, ${repairs} ${fails()} }`;
  return `mtbf: ${mtbf} h, ${repairs} ${fails()}`;
}

function machineBlock(
  dice: Dice,
  name: string,
  keys: string,
  wanted: number,
  { isSimple = false, isWeekly = false },
) {
  const { between, chance, maybe, pick } = dice;
  const share = (of: number) => Number((of * wanted).toPrecision(3));
  const hasBands = chance(0.25);
  const least = chance(0.45) ? share(pick([0.3, 0.7, 1])) : null;
  const during = [
    maybe(0.4, `item_cost: ${between(1, 8)}`),
    hasBands ? '' : maybe(0.3, `max_rate: ${share(1.4)}/h`),
  ].join(' ');
  return `machine ${name} { ${keys} ${maybe(0.3, 'yield: 90%')} ${maybe(0.5, `item_cost: ${between(0.3, 5)}`)}
    ${hasBands ? `speed slow { up_to: ${share(0.6)}/h, failure_factor: ${between(0.3, 0.55)} } speed fast { up_to: ${share(1)}/h }` : `max_rate: ${share(1)}/h`}
    ${least === null ? '' : `min_rate: ${least}/h ${maybe(0.6, `start_cost: ${between(2, 40)}`)}`}
    ${failureKeys(dice, isSimple, isWeekly)}
    ${isWeekly && during.trim() ? `during peak { ${during} }` : ''} }`;
}

/** The text of a feasible plant. */
export function mixedPlant(shape: Shape, seed: number): string {
  const dice = diceOf(seed);
  const { between, chance, maybe, pick } = dice;
  const [isWeekly, isLinked] = [shape === 'weekly', shape === 'two stocks'];
  const shortage = pick([
    `backlog_cost: ${between(3, 30)}/h`,
    `backlog_cost: ${between(3, 30)}/h`,
    `lost_sale_cost: ${between(20, 200)}`,
    `fill_rate: ${pick([90, 95, 98])}%`,
  ]);
  const mayFill = !shortage.startsWith('fill');
  const swell = between(0.1, 0.4);
  const regimes = `regime low { demand: ${(1 - swell).toFixed(2)}/h, lasts: 20 h } regime high { demand: ${(1 + swell).toFixed(2)}/h, lasts: 10 h }`;
  const hasDisposer = !isLinked && chance(0.2);
  const count = isLinked ? 2 : pick(isWeekly ? [1, 1, 2] : [1, 2, 2, 3]);
  const crew = count > 1 ? maybe(0.5, 'crew: fitters') : '';
  const blocks = [
    `plant real { time_unit: h ${maybe(mayFill ? 0.35 : 0, `discount: ${isWeekly ? 0.005 : 0.03}/h`)} }`,
    crew && `crew fitters { size: ${count === 3 ? pick([1, 2]) : 1} }`,
    `stock parts { demand: 1/h, holding_cost: ${isWeekly ? 0.3 : 1}/h, ${shortage}
    ${mayFill ? maybe(0.25, `capacity: ${isWeekly ? between(15, 50) : between(3, 10)}`) : ''} ${maybe(isLinked ? 0.1 : 0.25, regimes)}
    ${isWeekly ? `during peak { demand: ${between(0.5, 1.3)}/h }` : ''} }`,
  ];
  if (hasDisposer)
    blocks.push(
      `machine scrap { takes: parts, max_rate: 2/h, failure_rate: 0, item_cost: ${between(0.1, 2)} }`,
    );
  if (isLinked) {
    const hasReturns = chance(0.5);
    blocks.push(
      `stock feed { holding_cost: 0.4/h ${maybe(0.5, `capacity: ${between(4, 10)}`)} ${hasReturns ? `inflow: ${between(0.2, 0.6)}/h` : ''} }`,
      machineBlock(
        dice,
        'm0',
        `makes: ${hasReturns ? 'parts' : 'feed'} ${crew}`,
        hasReturns ? 1.6 : 2.6,
        {},
      ),
      machineBlock(dice, 'm1', `takes: feed, makes: parts ${crew}`, hasReturns ? 1.6 : 2.6, {
        isSimple: true,
      }),
      hasReturns
        ? maybe(
            0.6,
            `machine scrap { takes: feed, max_rate: 1/h, failure_rate: 0, item_cost: ${between(0.2, 3)} }`,
          )
        : '',
    );
  } else {
    const hours = isWeekly && chance(0.7) ? pick(CALENDARS) : null;
    if (hours) blocks.push(`calendar hours { open: ${hours.open} }`);
    if (isWeekly)
      blocks.push(
        `calendar peak { open: ${pick(['"Mon-Sun 08:00-20:00"', '"Tue-Thu 10:00-02:00"'])} }`,
      );
    for (let index = 0; index < count; index++) {
      const isTimed = hours && (index === 0 || chance(0.5));
      const top = between(2, 2.8) / count / (isTimed ? hours.share : 1);
      const keys = `makes: parts ${crew} ${isTimed ? 'calendar: hours' : ''}`;
      blocks.push(
        machineBlock(dice, `m${index}`, keys, top, {
          isSimple: index > 0 && (isWeekly || count > 2),
          isWeekly,
        }),
      );
    }
  }
  return blocks
    .filter(Boolean)
    .join('\n')
    .replace(/\n *(?=\n)| +(?= )/g, '');
}

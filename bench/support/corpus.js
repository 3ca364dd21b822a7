// Seeded plants with the numbers of real factories: from one item an hour to thousands a minute,
// and from jams of seconds to overhauls of weeks.
import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';

export const CORPUS_SIZE = 200;
/** The most by which a plant's longest life exceeds its shortest repair. */
const TIME_SPREAD = 1e5;
const LOADS = [0.3, 0.98];
/** A buffer's capacity, in the flow during one mean repair of one of its machines. */
const BUFFERS = [0.01, 100];

const round = (value) => Number(value.toPrecision(3));

/** The chance draws of one plant. Times are in hours. */
class Draws {
  constructor(seed) {
    this.generator = xoroshiro128plus(seed);
    this.generator.jump();
    this.flow = this.spread(1, 60_000);
    this.quickest = this.spread(1 / 360, 2);
    this.holding = this.spread(1e-5, 0.1);
    this.load = this.edgy(...LOADS, (low, high) => this.between(low, high));
    this.machines = 0;
  }

  between(low, high) {
    return low + (high - low) * uniformFloat64(this.generator);
  }

  /** Even on a logarithmic scale. */
  spread(low, high) {
    return Math.exp(this.between(Math.log(low), Math.log(high)));
  }

  chance(share) {
    return this.between(0, 1) < share;
  }

  /** One draw in five is at an end of the range, where solving is hardest. */
  edgy(low, high, draw = (...range) => this.spread(...range)) {
    if (this.chance(0.2)) return this.chance(0.5) ? low : high;
    return draw(low, high);
  }

  /** A machine's mean life and repair. The plant's first machine has the quickest repair. */
  times() {
    const lives = this.spread(4, 100);
    const slowest = Math.min(TIME_SPREAD / lives, 500 / this.quickest);
    const mttr = round(this.quickest * (this.machines++ === 0 ? 1 : this.edgy(1, slowest)));
    return { mtbf: round(mttr * lives), mttr };
  }

  /** The times of several machines, in any order. */
  timesOf(count) {
    const all = Array.from({ length: count }, () => this.times());
    return this.chance(0.5) ? all : all.reverse();
  }

  rate(low = 0.7, high = 1.5) {
    return round(this.flow * this.between(low, high));
  }

  buffer(times) {
    const { mttr } = times[Math.floor(this.between(0, times.length))];
    return round(this.flow * mttr * this.edgy(...BUFFERS));
  }

  /** The keys of a stock that customers draw on. `demand` is the text of its demand. */
  sold(demand, holding = this.holding) {
    return `${demand}, holding_cost: ${round(holding)}/h, backlog_cost: ${round(holding * this.spread(3, 500))}/h`;
  }
}

const machine = (name, makes, rate, { mtbf, mttr }, more = '') =>
  `machine ${name} { makes: ${makes}, max_rate: ${rate}/h, mtbf: ${mtbf} h, mttr: ${mttr} h${more} }`;

/** Each family gives a plant's blocks. The param `demand` is set afterwards, to reach the load. */
const FAMILIES = {
  single: (draw) => [
    `stock parts { ${draw.sold('demand: demand')} }`,
    machine('press', 'parts', draw.rate(), draw.times()),
  ],
  parallel: (draw) => [
    `stock parts { ${draw.sold('demand: demand')} }`,
    ...draw
      .timesOf(Math.floor(draw.between(2, 6)))
      .map((times, at) => machine(`line${at + 1}`, 'parts', draw.rate(0.3, 1.5), times)),
  ],
  speeds: (draw) => {
    const [[own, other], top] = [draw.timesOf(2), draw.rate()];
    return [
      `stock parts { ${draw.sold('demand: demand')} }`,
      `machine lathe { makes: parts, mttr: ${own.mttr} h
  speed gentle { up_to: ${round(top * draw.between(0.5, 0.9))}/h, mtbf: ${own.mtbf} h }
  speed fast { up_to: ${top}/h, mtbf: ${round(own.mtbf * draw.between(0.4, 0.9))} h } }`,
      machine('spare', 'parts', draw.rate(0.2, 1), other),
    ];
  },
  wear: (draw) => {
    const [own, other] = draw.timesOf(2);
    const cost = draw.holding * draw.flow * own.mttr ** 2 * draw.spread(1, 100);
    return [
      `stock parts { ${draw.sold('demand: demand')} }`,
      `machine press { makes: parts, max_rate: ${draw.rate()}/h
  wear { shape: ${round(draw.between(1.5, 3))}, scale: ${own.mtbf} h, repair_efficiency: 50%, levels: 6 }
  repair standard { mttr: ${own.mttr} h, cost: ${round(cost)} }
  repair rush { mttr: ${round(own.mttr / 3)} h, cost: ${round(3 * cost)} }
  maintenance { requested_rate: ${round(1 / own.mttr)}/h, duration: ${round(own.mttr / 2)} h, cost: ${round(cost)} } }`,
      machine('spare', 'parts', draw.rate(0.2, 1), other),
    ];
  },
  line: (draw) => {
    const times = draw.timesOf(draw.chance(0.25) ? 3 : 2);
    const capacity = draw.chance(0.85) ? `, capacity: ${draw.buffer(times)}` : '';
    const share = times.length > 2 ? 0.5 : 1;
    return [
      `stock wip { holding_cost: ${round(draw.holding * draw.between(0.1, 0.9))}/h${capacity} }`,
      `stock parts { ${draw.sold('demand: demand')} }`,
      machine('packer', 'parts', draw.rate(), times[0], ', takes: wip'),
      ...times
        .slice(1)
        .map((own, at) =>
          machine(`filler${at + 1}`, 'wip', draw.rate(0.7 * share, 1.5 * share), own),
        ),
    ];
  },
  returns: (draw) => {
    const [times, rate] = [draw.timesOf(2), draw.rate(0.3, 0.8)];
    const capacity = draw.chance(0.5) ? `, capacity: ${draw.buffer(times)}` : '';
    const inflow = rate * draw.load * draw.between(0.3, 0.75);
    return [
      `stock cores { holding_cost: ${round(draw.holding * draw.between(0.1, 0.9))}/h, inflow: ${round(inflow)}/h${capacity} }`,
      `stock parts { ${draw.sold('demand: demand')} }`,
      machine('make', 'parts', draw.rate(), times[0]),
      machine('remake', 'parts', rate, times[1], ', takes: cores'),
    ];
  },
  spares: (draw) => {
    const [times, rate] = [draw.timesOf(2), draw.rate(1.2, 2)];
    const spares = `demand: ${round(rate * draw.load * draw.between(0.05, 0.3))}/h`;
    return [
      `stock motors { ${draw.sold(spares, draw.holding * draw.between(0.1, 0.9))} }`,
      `stock parts { ${draw.sold('demand: demand')} }`,
      machine('winder', 'motors', rate, times[0]),
      machine('fitter', 'parts', draw.rate(), times[1], ', takes: motors'),
    ];
  },
  unrelated: (draw) => {
    const [times, rate] = [draw.timesOf(2), round(draw.spread(1, 60_000))];
    const demand = (draw.load * rate * times[1].mtbf) / (times[1].mtbf + times[1].mttr);
    return [
      `stock parts { ${draw.sold('demand: demand')} }`,
      `stock caps { ${draw.sold(`demand: ${round(demand)}/h`, draw.spread(1e-5, 0.1))} }`,
      machine('press', 'parts', draw.rate(), times[0]),
      machine('capper', 'caps', rate, times[1]),
    ];
  },
};

/** The families in turn. Half the plants have two stocks that are linked. */
const ROTA = [
  ...['single', 'line', 'parallel', 'returns', 'speeds', 'line', 'wear', 'line'],
  ...['unrelated', 'line', 'parallel', 'returns', 'single', 'line', 'spares', 'parallel'],
];

/**
 * The corpus's plant number `seed`. `capacityIn(text)` must give a plant's `Capacity`: the load is a share of what
 * the plant sustains, with the time lost at its buffer.
 */
export function corpusPlant(seed, capacityIn) {
  const [draw, family] = [new Draws(seed), ROTA[seed % ROTA.length]];
  const discount = draw.chance(0.3) ? ', discount: 8%/year' : '';
  const blocks = [`plant ${family}_${seed} { time_unit: h${discount} }`, ...FAMILIES[family](draw)];
  const textAt = (demand) =>
    `${blocks.join('\n').replace('demand: demand', `demand: ${round(demand)}/h`)}\n`;
  const { load, flow } = draw;
  const { supplies } = capacityIn(textAt((load * flow) / 2));
  return {
    family,
    text: textAt(load * supplies.find(({ stock }) => stock === 'parts').sustainable),
  };
}

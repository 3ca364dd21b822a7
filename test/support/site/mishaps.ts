// The fault simulation: a line with two controllers, hit by seeded random faults while operators work on it.
import { randomOf } from '../seeded.js';
import { SimulatedWorld } from '../simulated-world.js';
import { Computer } from './computer.js';
import { Floor, topicOf, TOPS } from './floor.js';
import { Referee } from './referee.js';
import { Watchman } from './watchman.js';

const [SECOND, HOUR, YEAR] = [1000, 3_600_000, 365 * 86_400_000];
/** When a client gives up a link that has gone quiet. */
const KEEPALIVE_MS = 12_000;

export class Site {
  readonly world = new SimulatedWorld();
  readonly floor = new Floor(this.world);
  readonly computers: Computer[] = [];
  readonly referee = new Referee(this.world, this.floor, this.computers);
  readonly story: string[] = [];
  readonly #random;
  /** For each fault that still lasts, the function that ends it. */
  readonly #mends = new Set<() => void>();
  /** By machine: the number of the last override that anybody asked for or ended. */
  readonly #asked = { press: 0, packer: 0 };
  #count = 0;

  constructor(seed: number) {
    this.#random = randomOf(seed);
    const mostMs = this.#random.pick([0, 20, 200]);
    this.world.latency = this.world.uplinkLatency = () => this.#upTo(mostMs);
    if (seed % 3 === 0) this.floor.skewMs = null;
    for (const name of ['a', 'b']) {
      this.computers.push(new Computer(this.world, name, this.referee).start());
      this.world.runFor(this.#random.pick([0, 0, 3 * SECOND]));
    }
    const watchman = new Watchman(this.world, this.floor, this.referee);
    const look = () => {
      for (const computer of this.computers) watchman.look(computer, this.computers);
      this.world.after(SECOND, look);
    };
    look();
    this.world.runFor(10 * SECOND);
  }

  step() {
    const { next, pick } = this.#random;
    const [name, act] = pick(Object.entries(next() < 0.5 ? this.#work : this.#mishaps));
    const leader = this.computers.find((own) => own.isRunning && own.controller.isInCharge);
    const computer = (next() < 0.6 && leader) || pick(this.computers);
    this.story.push(`${this.world.nowMs} ms: ${name}, ${computer.name}`);
    if (/^(restart|pause|partition|stranger|cut|broker)/.test(name))
      this.referee.unsettledAtMs = this.world.nowMs;
    act(computer);
    this.world.runFor(this.#upTo(pick([300, 5 * SECOND, 15 * SECOND])));
  }

  /** Ends every mishap and every override, and acknowledges any loss. */
  calm() {
    for (const mend of this.#mends) mend();
    for (const machine of Object.keys(TOPS)) this.floor.setState(machine, 'up');
    for (const computer of this.computers) {
      if (computer.isRunning && !computer.isLive) computer.stop();
      if (!computer.isRunning) computer.start();
    }
    this.world.runFor(20 * SECOND);
    for (const computer of this.computers) {
      this.#work.acknowledge(computer);
      for (const machine of Object.keys(TOPS)) this.#end(computer, machine);
    }
    this.world.runFor(20 * SECOND);
  }

  #upTo(most: number) {
    return Math.round(most * this.#random.next());
  }

  #lasts(mostMs: number, mend: () => void) {
    const once = () => this.#mends.delete(once) && mend();
    this.#mends.add(once);
    this.world.after(this.#upTo(mostMs), once);
  }

  #override(computer: Computer, machine: string, rate: number | null) {
    if (!computer.isAwake) return;
    const [{ world, referee }, number, { isLive }] = [this, ++this.#count, computer];
    const why = `${isLive ? 'order' : 'trial'} ${number}.`;
    const minutes = this.#random.pick([0.3, 2, 20, 300]);
    const [before, untilMs] = [this.#asked[machine], world.nowMs + 60_000 * minutes];
    if (isLive) this.#asked[machine] = number;
    const request = { machine, rate, minutes, who: 'operator', why };
    const isTaken = computer.operate({ type: 'override', request }, (isConfirmed) => {
      if (!isConfirmed || !isLive) return;
      // At a start, a wall clock that is ahead by less than the time left is believed, and shortens the override.
      const isCertain = () => minutes < 60 || world.nowMs < untilMs - 2 * HOUR;
      referee.pledge(
        computer,
        why,
        (own, setpoint) =>
          own === machine &&
          this.#asked[machine] === number &&
          world.nowMs < untilMs - 3 * SECOND &&
          isCertain() &&
          setpoint.rate > (rate ?? 0) &&
          // Where a clock says that a rate ran out during a break, it ends with an alarm.
          !(rate && computer.hasSaid(new RegExp(`that of ${machine} .*It has been ended`))),
      );
      this.#pledgeWear(computer, why);
    });
    if (!isTaken) this.#asked[machine] = before;
  }

  #pledgeWear(computer: Computer, word: string) {
    const wearOn = ({ runner }: Computer) => runner.controller.telemetry.wears[0].level;
    const [wear, atMs] = [wearOn(computer), this.world.nowMs];
    // Allow one level of difference: a repair that ended just now may not have been handed over with the override.
    this.referee.pledge(
      computer,
      word,
      (_machine, _setpoint, sender) =>
        this.floor.maintainedAtMs < atMs - 120 * SECOND &&
        this.floor.states.press !== 'maintenance' &&
        !sender.controller.isHolding &&
        wearOn(sender) < wear - 1,
    );
  }

  #end(computer: Computer, machine: string) {
    const index = Object.keys(TOPS).indexOf(machine);
    const override = computer.isAwake && computer.controller.overrides.inForce[index];
    if (!override) return;
    const [before, isLive] = [this.#asked[machine], !override.why.includes('trial')];
    const { isLive: wasLive, losses } = computer;
    const who = `fitter ${++this.#count}.`;
    if (isLive) this.#asked[machine] = this.#count;
    const isTaken = computer.operate({ type: 'resume', machine, who }, (isConfirmed) => {
      if (!isLive) return;
      this.referee.pledge(
        computer,
        who,
        (_, { reason }, sender) =>
          ((isConfirmed && wasLive) || (sender === computer && sender.losses === losses)) &&
          !sender.controller.isHolding &&
          reason.includes(override.why),
      );
    });
    if (!isTaken) this.#asked[machine] = before;
  }

  #machine() {
    return this.#random.pick(Object.keys(TOPS));
  }

  readonly #work = {
    stop: (computer) => this.#override(computer, this.#machine(), 0),
    stopPress: (computer) => this.#override(computer, 'press', 0),
    setRate: (computer) => this.#override(computer, this.#machine(), this.#random.pick([1, null])),
    end: (computer) => this.#end(computer, this.#machine()),
    endAll: (computer) => Object.keys(TOPS).forEach((machine) => this.#end(computer, machine)),
    acknowledge: (computer) => {
      for (const { id } of computer.isAwake ? computer.controller.alarms.list : []) {
        const isHolding = id === 'lost' && computer.controller.isHolding;
        const mayBe = isHolding && computer.controller.election?.phase !== 'standby';
        if (mayBe) this.referee.forgive();
        computer.operate({ type: 'acknowledge', alarm: id, who: 'operator' });
      }
    },
    breakdown: () => {
      const machine = this.#machine();
      const isServiced = machine === 'press' && this.#random.next() < 0.15;
      this.floor.setState(machine, isServiced ? 'maintenance' : 'down');
      this.#lasts(20 * SECOND, () => this.floor.setState(machine, 'up'));
    },
  };

  #restart(computer: Computer, meanwhile = () => undefined as unknown, isLive = true) {
    if (!computer.isRunning) return;
    if (computer.isAwake && this.#random.next() < 0.3) computer.stop();
    else computer.host.kill(this.#random.next() < 0.7);
    meanwhile();
    this.#lasts(this.#random.pick([2, 30]) * SECOND, () => computer.start(isLive));
  }

  #sensorFails(how: string, mostMs: number) {
    const stock = this.#random.pick(['buffer', 'parts']);
    this.floor.sensors[stock] = how;
    this.#lasts(mostMs, () => (this.floor.sensors[stock] = 'sound'));
  }

  readonly #mishaps = {
    restart: (computer) => this.#restart(computer),
    restartInShadow: (computer) => this.#restart(computer, undefined, false),
    restartWithoutJournal: (computer) => this.#restart(computer, () => computer.loseJournal()),
    restartWithWrongClock: (computer) =>
      this.#restart(computer, () => {
        computer.setClock(this.#random.pick([YEAR, HOUR, -HOUR]));
        this.#lasts(90 * SECOND, () => computer.setClock(0));
      }),
    pause: ({ host }) => {
      if (host.isPaused) return;
      host.isPaused = true;
      this.#lasts(this.#random.pick([6, 30, 100]) * SECOND, () => host.resume());
    },
    partition: ({ host }) => {
      const { world } = this;
      const [up, down] = this.#random.pick([
        [true, true],
        [true, false],
        [false, true],
      ]);
      const blocked = { up, down };
      host.block(blocked);
      const links = [...host.connections];
      host.clock.after(KEEPALIVE_MS, () => {
        for (const link of host.blocked === blocked ? links : []) {
          link.lose(SECOND);
          world.after(this.#upTo(20 * SECOND), () => world.drop(link, true));
        }
      });
      this.#lasts(25 * SECOND, () => host.block({ up: false, down: false }));
    },
    // A third controller is misled by a late will, stands for election at once, and dies.
    strangerClaims: ({ side }) => {
      const claim = { online: true, controller: 'stranger', since: null, term: 1, id: 'x' };
      for (const status of this.world.isBrokerUp ? [{ online: false }, claim] : [])
        this.world.route(topicOf('status'), JSON.stringify(status), side, true);
    },
    cut: ({ host }) => host.connections.forEach((link) => this.world.drop(link, true)),
    brokerRestarts: () => {
      const { world } = this;
      world.isBrokerUp = false;
      for (const link of [...world.connections]) world.drop(link, false);
      if (this.#random.next() < 0.6) for (const side of [0, 1]) world.retainedOn(side).clear();
      this.#lasts(8 * SECOND, () => ((world.isBrokerUp = true), this.floor.reportStates()));
    },
    // The standby misses an operator's stop, and is the first to return after the whole site has lost power.
    restartEverything: (computer) => {
      const other = this.computers.find((own) => own !== computer)!;
      if (!computer.isAwake || !other.isRunning) return;
      other.host.kill(false);
      this.#work.stopPress(computer);
      this.world.runFor(5 * SECOND);
      computer.host.kill(false);
      for (const side of [0, 1]) this.world.retainedOn(side).clear();
      this.floor.reportStates();
      other.start();
      this.referee.unsettledAtMs = this.world.nowMs;
      this.#lasts(30 * SECOND, () => computer.start());
    },
    brokersPart: (computer) => {
      if (this.computers.some(({ side }) => side === 1) || this.#random.next() < 0.5) return;
      const { world, referee } = this;
      const moveTo = (side: number) => (computer.side = computer.host.side = side);
      for (const [topic, text] of world.retained) world.retainedOn(1).set(topic, text);
      moveTo(1);
      referee.apartUntilMs = Infinity;
      // The operators of each side do not know of each other's orders.
      world.after(6 * SECOND, () => {
        if (computer.side === 1) for (const own of this.computers) this.#work.setRate(own);
      });
      this.#lasts(20 * SECOND, () => {
        moveTo(0);
        referee.forgive();
        referee.apartUntilMs = world.nowMs + 5 * SECOND;
      });
    },
    diskFills: (computer) => {
      computer.disk = 'full';
      this.#lasts(60 * SECOND, () => (computer.disk = 'sound'));
    },
    clockSteps: (computer) => {
      computer.setClock(this.#random.pick([YEAR, HOUR, -HOUR, 2 * SECOND]));
      this.#lasts(30 * SECOND, () => computer.setClock(0));
    },
    stateIsGarbled: () => {
      this.world.deliver(topicOf(`machine/${this.#machine()}/state`), '?');
      this.#lasts(30 * SECOND, () => this.floor.reportStates());
    },
    levelFreezes: () => this.#sensorFails('frozen', 200 * SECOND),
    levelFallsSilent: () => this.#sensorFails('silent', 90 * SECOND),
    levelIsDisowned: () => this.#sensorFails('disowned', 60 * SECOND),
    levelSpikes: () => {
      if (this.floor.sensors.parts !== 'sound') return;
      this.floor.report('parts', this.#random.pick([0, 65_535, 1e9]));
      this.world.runFor(SECOND);
    },
    bufferedReadings: () => {
      if (this.floor.skewMs === null) return;
      for (let second = 0; second < 8; second++)
        this.floor.report('parts', -7 - this.#random.next(), 5 * HOUR - second * SECOND);
    },
    gatewayClockIsSlow: () => {
      if (this.floor.skewMs === null) return;
      this.floor.skewMs = -2 * HOUR;
      this.#lasts(60 * SECOND, () => (this.floor.skewMs = 0));
    },
  };
}

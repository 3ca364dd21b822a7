// Which signals a decision can do without while machines are closed, and when a machine that has opened has been
// heard from again.
import { effectOn } from '../../../model/plant/flows.js';
import { allFlowsOf } from '../../../model/plant/physics.js';
import type { Plant } from '../../../model/plant/plant.js';
import { forcingsOf, presentPlant, type Inputs } from '../inputs.js';
import type { Signal } from './signal.js';
import type { Telemetry } from './telemetry.js';

/** How long a machine that has opened waits for its signals, as its PLC and gateway may only now be switched on. */
const OPENING_GRACE_MS = 5 * 60_000;

/** What closures need from the rest of the controller. */
interface ClosureContext {
  /** Whether a machine may be running though its order is 0: that is not being sent, or not obeyed. */
  isAstray: (machine: number) => boolean;
  /** Since when a stock should have been moving up (1) or down (-1); Infinity if it should not be. */
  movingSinceMs: (stock: number, way: number) => number;
}

const isAllClosed = ({ machines }: Plant): boolean => machines.every(({ isClosed }) => isClosed);

export class Closures {
  /** By machine. A change replaces the list. */
  unheard: boolean[];
  /** By machine: until when it counts as closed unless it is heard; Infinity while it is closed. */
  readonly #graceEndsAtMs: number[];
  /** By machine: when it last closed. */
  readonly closedAtMs: number[];
  /** Null while no machine is closed. */
  #present: Plant | null = null;
  /** The plant with the machines open that only wait for their signals. */
  #byCalendar: Plant | null = null;
  #overrides: Inputs['overrides'] = [];
  /** The last values of the signals of stocks at rest. Those stay true however silent their senders are. */
  readonly #held = new Map<Signal, number>();
  /** By machine: whether it is out of the controller's hands, and so may run while it is closed. */
  #isLoose: boolean[] = [];
  /** By stock: when a closed machine may last have moved it. */
  readonly #stirredAtMs: number[];

  constructor(
    private readonly telemetry: Telemetry,
    private readonly context: ClosureContext,
  ) {
    this.#stirredAtMs = telemetry.levels.map(() => -Infinity);
    this.unheard = telemetry.machines.map(() => false);
    this.#graceEndsAtMs = telemetry.machines.map(() => -Infinity);
    this.closedAtMs = telemetry.machines.map(() => -Infinity);
  }

  get isAllClosed(): boolean {
    return this.#present !== null && isAllClosed(this.#present);
  }

  get dueAtMs(): number {
    return this.#present
      ? Math.min(...this.#graceEndsAtMs.filter((_, machine) => this.unheard[machine]))
      : Infinity;
  }

  /** Whether a stock's level is of no use to any open machine, or cannot move. */
  isIdle(stock: number): boolean {
    return this.#present !== null && (this.isAllClosed || this.#isAtRest(this.#present, stock));
  }

  /**
   * Whether a rejected message is to be expected, given the signals that it was meant for. A gateway whose PLC is
   * switched off goes on sending, with a bad quality.
   */
  excuses(faulted: Signal[]): boolean {
    if (!this.#present) return false;
    if (this.isAllClosed) return true;
    const excused = this.#excusedIn(this.#present);
    return faulted.length > 0 && faulted.every((signal) => excused.includes(signal));
  }

  /** Why the state is unknown, leaving out what only closed machines would need. */
  qualityIssues(): string[] {
    return this.#missingIn(this.#byCalendar).map(({ qualityIssue }) => qualityIssue);
  }

  /**
   * A regular sender that has not been heard during a closure is taken to be switched off, even if it is the
   * connection that is lost. Call before the signals are read.
   */
  dropOverdue(nowMs: number): void {
    if (!this.#present) return;
    const { levels, regimes, counted } = this.telemetry;
    const drop = (signal: Signal, whose: string, changingSinceMs?: number): void => {
      if (nowMs >= signal.overdueAtMs(changingSinceMs))
        signal.dropAsSilent(`it fell silent while ${whose} closed`);
    };
    this.#present.machines.forEach(({ isClosed }, machine) => {
      for (const signal of isClosed ? this.#signalsOf(machine) : [])
        drop(signal, 'the machine was');
    });
    levels.forEach((level, stock) => {
      if (!this.isIdle(stock)) return;
      if (regimes[stock]) drop(regimes[stock], 'its machines were');
      // No flow is expected of a level that is unknown, but demand goes on while the connection is lost.
      const isDrained = allFlowsOf(this.#present!.stocks[stock]!).every(
        ({ demand, inflow }) => demand > inflow,
      );
      const up = this.context.movingSinceMs(stock, 1);
      const down = this.context.movingSinceMs(stock, -1);
      // A level or a count that never expires has a sender that is watched in another way.
      for (const signal of counted.get(stock)?.signals ?? [level]) {
        const falling = isDrained && signal.reading === null ? -Infinity : down;
        const sinceMs =
          signal === level ? Math.min(up, falling) : signal.quantity === 'made' ? up : falling;
        if (signal.maxAgeMs < Infinity) drop(signal, 'its machines were', sinceMs);
      }
    });
  }

  /** Call before each decision of a plant with calendars. Returns the inputs, with what is held filled in. */
  review(plant: Plant, read: Inputs, nowMs: number): Inputs {
    if (!read.isConnected) this.#held.clear();
    this.#noteLoose(read, nowMs);
    const byCalendar = (this.#byCalendar = presentPlant(plant, { ...read, unheard: [] }));
    let unheard = byCalendar.machines.map(({ isClosed }, machine) => {
      const endsAtMs = this.#graceEndsAtMs[machine]!;
      if (isClosed && endsAtMs < Infinity) this.closedAtMs[machine] = nowMs;
      // An operator who has just given a rate, or ordered overtime, need not wait.
      const override = read.overrides[machine];
      const isOrdered =
        override?.rate && (override.overtime ?? override !== this.#overrides[machine]);
      const mayWait = read.moment && !isOrdered && plant.machines[machine]!.calendar;
      const next = isClosed
        ? Infinity
        : Math.min(endsAtMs, mayWait ? nowMs + OPENING_GRACE_MS : -Infinity);
      return (this.#graceEndsAtMs[machine] = next) > nowMs && !isClosed;
    });
    this.#overrides = read.overrides;
    for (let machine = 0; machine < unheard.length; machine++) {
      if (!unheard[machine]) continue;
      const tried = unheard.with(machine, false);
      if (this.#missingIn(presentPlant(plant, { ...read, unheard: tried })).length > 0) continue;
      [unheard, this.#graceEndsAtMs[machine]] = [tried, -Infinity];
    }
    if (unheard.some((own, machine) => own !== this.unheard[machine])) this.unheard = unheard;
    const inputs = { ...read, unheard: this.unheard };
    const present = presentPlant(plant, inputs);
    this.telemetry.stops.forEach(
      (stop, machine) => (stop.isClosed = present.machines[machine]!.isClosed === true),
    );
    this.#present = present.machines.some(({ isClosed }) => isClosed) ? present : null;
    this.#hold();
    return this.#present ? this.#filled(present, inputs) : inputs;
  }

  /** The signals of a machine, but for those that it lacks. */
  #signalsOf(machine: number): Signal[] {
    const { state, mode, fault, manual, failure, wear, rate } = this.telemetry.machines[machine]!;
    return [state, mode, fault, manual, failure, wear, rate].filter((signal) => signal !== null);
  }

  /** Whether nothing can move a stock. `present` is of `presentPlant`. */
  #isAtRest({ machines, stocks }: Plant, stock: number): boolean {
    const own = stocks[stock]!;
    return (
      machines.every(
        (machine, index) =>
          effectOn(stock, machine) === 0 || (machine.isClosed && !this.#isLoose[index]),
      ) &&
      own.disposal === 0 &&
      allFlowsOf(own).every(({ demand, inflow }) => demand + inflow === 0)
    );
  }

  #noteLoose(read: Inputs, nowMs: number): void {
    this.#present?.machines.forEach((machine, index) => {
      if (!machine.isClosed || !this.#isLoose[index]) return;
      for (let stock = 0; stock < this.#stirredAtMs.length; stock++)
        if (effectOn(stock, machine) !== 0) this.#stirredAtMs[stock] = nowMs;
    });
    this.#isLoose = forcingsOf(read).map(
      (forcing, machine) => forcing?.rate === null || this.context.isAstray(machine),
    );
  }

  #signalsOfStock(stock: number): Signal<number>[] {
    const { levels, regimes } = this.telemetry;
    return [levels[stock]!, regimes[stock]!].filter(Boolean);
  }

  #hold(): void {
    if (!this.#present) return this.#held.clear();
    for (let stock = 0; stock < this.#present.stocks.length; stock++) {
      const isStill = this.#isAtRest(this.#present, stock);
      for (const signal of this.#signalsOfStock(stock)) {
        if (!isStill || signal.distrust !== null) this.#held.delete(signal);
        else if (signal.value !== null && this.#isSettled(signal, stock))
          this.#held.set(signal, signal.value);
      }
    }
  }

  /** Whether a known signal shows all that closed machines may have done to its stock. */
  #isSettled({ heardAtMs, maxAgeMs }: Signal, stock: number): boolean {
    const isWatched = maxAgeMs === Infinity && !this.telemetry.counted.has(stock);
    return isWatched || heardAtMs! >= this.#stirredAtMs[stock]!;
  }

  #filled({ machines }: Plant, inputs: Inputs): Inputs {
    const { levels, regimes, wears } = this.telemetry;
    const heldOf = (signal: Signal | null | undefined): number | null =>
      this.#held.get(signal!) ?? null;
    return {
      ...inputs,
      levels: inputs.levels.map((level, stock) => level ?? heldOf(levels[stock])),
      regimes: inputs.regimes.map((regime, stock) => regime ?? heldOf(regimes[stock])),
      wear: inputs.wear.map(
        (level, machine) => level ?? (machines[machine]!.isClosed ? wears[machine]!.level : null),
      ),
    };
  }

  #missingIn(present: Plant | null): Signal[] {
    const unknown = this.telemetry.needed.filter(({ value }) => value === null);
    if (!present || unknown.length === 0) return unknown;
    if (isAllClosed(present)) return [];
    const excused = this.#excusedIn(present);
    return unknown.filter((signal) => !excused.includes(signal));
  }

  #excusedIn(present: Plant): Signal[] {
    return [
      ...present.machines.flatMap(({ isClosed }, machine) =>
        isClosed ? this.#signalsOf(machine) : [],
      ),
      ...present.stocks.flatMap((_, stock) =>
        this.#isAtRest(present, stock)
          ? this.#signalsOfStock(stock).filter((signal) => this.#held.has(signal))
          : [],
      ),
    ];
  }
}

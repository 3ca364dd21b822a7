// A computer with a disk and a clock, on which one controller process after another runs.
import { isDurable } from '../../../runtime/journal/entries.js';
import { lossRow } from '../../../runtime/journal/persisted-state.js';
import { PlantRunner } from '../../../runtime/plant-runner.js';
import { Host, MemoryJournal, type SimulatedWorld } from '../simulated-world.js';
import { LINE } from './floor.js';

const WRITE_MS = 5;

export interface Watcher {
  heard: (computer: Computer, message) => void;
  sent: (computer: Computer, machine: string, setpoint) => void;
}

export class Computer {
  host!: Host;
  runner!: PlantRunner;
  isLive = true;
  wallStepMs = 0;
  side = 0;
  /** A full disk still takes the durable rows, as the journal promises, but confirms nothing. */
  disk: 'sound' | 'full' = 'sound';
  losses = 0;
  /** The journal of each process that has run here. */
  readonly journals: MemoryJournal[] = [];
  readonly #rows = new Map<string, unknown[]>();

  constructor(
    private readonly world: SimulatedWorld,
    readonly name: string,
    private readonly watcher?: Watcher,
  ) {}

  get isRunning() {
    return Boolean(this.host) && !this.host.isDead;
  }

  get isAwake() {
    return this.isRunning && !this.host.isPaused;
  }

  get controller() {
    return this.runner.controller;
  }

  start(isLive = true) {
    const { world, watcher } = this;
    const host = (this.host = new Host(world));
    [host.wallStepMs, host.side, this.isLive] = [this.wallStepMs, this.side, isLive];
    const journal = new MemoryJournal();
    this.journals.push(journal);
    journal.persisted.load([...this.#rows.values()]);
    const { keep } = journal;
    journal.keep = (plant, kind, name, data) => {
      keep(plant, kind, name, data);
      const row = [plant, kind, name, data && JSON.stringify(data)];
      world.after(WRITE_MS, () => {
        if (!host.isDead && (this.disk === 'sound' || isDurable(kind)))
          this.#rows.set(`${plant}/${kind}/${name}`, row);
      });
    };
    const name = `${this.name}${this.journals.length}`;
    const surroundings = { name, clock: host.clock, log: world.log, journal };
    this.runner = new PlantRunner(LINE, { live: isLive }, surroundings);
    this.runner.start((options) => {
      const link = host.openLink({
        ...options,
        onMessage: (message) => (watcher?.heard(this, message), options.onMessage(message)),
      });
      const publish = (message) => {
        if (message.topic.endsWith('/setpoint'))
          watcher?.sent(this, message.topic.split('/')[3], JSON.parse(message.payload));
        link.publish(message);
      };
      return { ...link, publish };
    });
    return this;
  }

  stop() {
    const { host } = this;
    void this.runner.stop();
    this.world.runFor(500);
    host.kill();
  }

  setClock(wallStepMs: number) {
    this.wallStepMs = this.host.wallStepMs = wallStepMs;
  }

  /** Whether any of its processes has raised an alarm with these words. */
  hasSaid(words: RegExp) {
    return this.journals.some(({ events }) => events.some(({ data }) => words.test(data.message)));
  }

  loseJournal() {
    this.losses++;
    this.#rows.clear();
    this.#rows.set('loss', lossRow(`${this.name}'s journal was empty at ${this.world.nowMs}`));
  }

  /**
   * Carries out an operator's event as the API does, and returns false if it is refused. `onDone` hears whether the
   * change was confirmed, once it is on the disk.
   */
  operate(event, onDone: (isConfirmed: boolean) => void = () => undefined) {
    const { host } = this;
    const finish = (whyUnconfirmed: string | null) =>
      this.world.after(
        WRITE_MS,
        () => host.isDead || onDone(!whyUnconfirmed && this.disk === 'sound'),
      );
    try {
      this.runner.operate(event, finish);
      return true;
    } catch (error) {
      if (error.name === 'Refusal') return false;
      throw error;
    }
  }
}

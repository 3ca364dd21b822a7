// The plants that a process runs, with where each one's policy came from and how to replace it.
import type { Operations, WatchedPlant } from '../../model/contracts/control-room.js';
import {
  checkedWords,
  Refusal,
  type OverrideRequest,
  type Receipt,
} from '../../model/contracts/operations.js';
import type { Log, OpenLink } from '../../model/contracts/ports.js';
import { causeOf } from '../../model/support/errors.js';
import { Fleet, type FleetOptions } from '../../runtime/fleet.js';
import type { Journal } from '../../runtime/journal/journal.js';
import { systemClock } from '../../runtime/system-clock.js';
import type { LoadedStrategy } from '../plants/load-strategy.js';
import type { PlantText } from '../plants/variation.js';
import type { JobListener } from './jobs/process.js';
import { JobQueue } from './jobs/queue.js';

const LOAD_LIMIT_MS = 30 * 60_000;
const MAX_WAITING_LOADS = 8;

export class RunningPlants implements Operations {
  fleet: Fleet;
  #sources = new Map<string, Omit<LoadedStrategy, 'strategy'>>();
  #openLink: OpenLink | null = null;
  readonly #loads: JobQueue;

  constructor(
    plants: LoadedStrategy[],
    private readonly options: FleetOptions,
    readonly journal: Journal,
    private readonly log: Log,
    readonly jobListener: JobListener,
  ) {
    this.#loads = new JobQueue(MAX_WAITING_LOADS, LOAD_LIMIT_MS, Infinity, jobListener);
    this.fleet = this.#fleetOf(plants, options);
  }

  get plants(): WatchedPlant[] {
    return this.fleet.runners;
  }

  start(openLink: OpenLink): void {
    this.#openLink = openLink;
    this.fleet.start(openLink);
  }

  async stop(): Promise<void> {
    this.#openLink = null;
    await Promise.all([this.fleet.stop(), this.#loads.close()]);
  }

  /** Stops every controller, and starts controllers for other plants. Control is interrupted in between. */
  async restartWith(plants: LoadedStrategy[], options: FleetOptions): Promise<void> {
    await this.fleet.stop();
    this.fleet = this.#fleetOf(plants, { ...this.options, ...options });
    if (this.#openLink) this.fleet.start(this.#openLink);
  }

  /** The plant file that the running policy or rule came from; undefined if it came from no plant file. */
  textOf(plant: string): PlantText | undefined {
    const { text, origin } = this.#sources.get(this.fleet.runnerOf(plant).name)!;
    return text === undefined ? undefined : { text, set: origin?.set };
  }

  override(plant: string, request: OverrideRequest): Promise<Receipt> {
    return this.fleet.override(plant, request);
  }

  endOverride(plant: string, machine: string, who: string): Promise<Receipt> {
    return this.fleet.endOverride(plant, machine, who);
  }

  acknowledge(plant: string, alarm: string, who: string): Promise<Receipt> {
    return this.fleet.acknowledge(plant, alarm, who);
  }

  async replacePolicy(
    plant: string,
    who: string,
    sent?: string,
  ): Promise<Receipt & { policy: string }> {
    const { fleet } = this;
    const runner = fleet.runnerOf(plant);
    const by = checkedWords('who', who);
    const source = this.#sources.get(runner.name)!;
    if (sent === undefined && !source.origin)
      throw new Refusal('request', `${runner.name} was not started from a file`);
    try {
      const next: LoadedStrategy & { checksum: string } =
        sent === undefined
          ? await this.#loads.run('load', source.origin!)
          : await this.#loads.run('parse', sent);
      const stored = fleet.swap(plant, next.strategy, by, next.checksum);
      if (runner.controller.checksum === next.checksum) source.text = next.text;
      return { ...(await stored), policy: next.checksum };
    } catch (error) {
      if (error instanceof Refusal && error.fault === 'storage') throw error;
      const message = `a new policy from ${by} was refused, and the running one stays: ${causeOf(error)}`;
      this.log(message, { level: 'error', plant: runner.name });
      // A bad file is still on disk and would stop the next start, so its alarm stays.
      // A refused upload leaves nothing behind, so its alarm is raised and cleared at once.
      runner.handle({ type: 'trouble', kind: 'policy', message });
      if (sent !== undefined) runner.handle({ type: 'trouble', kind: 'policy', message: null });
      throw error;
    }
  }

  /** Reloads each plant that came from a file, in turn. A file that is refused raises an alarm on its plant. */
  async reloadAll(who: string): Promise<void> {
    for (const [name, { origin }] of this.#sources) {
      if (origin && this.#openLink) await this.replacePolicy(name, who).catch(() => undefined);
    }
    this.log('the policies have been read again');
  }

  #fleetOf(plants: LoadedStrategy[], options: FleetOptions): Fleet {
    this.#sources = new Map(plants.map(({ strategy, ...source }) => [strategy.plant.name, source]));
    const world = { journal: this.journal, clock: systemClock, log: this.log };
    return new Fleet(
      plants.map(({ strategy }) => strategy),
      options,
      world,
    );
  }
}

// The demo: a controller and an emulated plant in one process, and the dashboard's controls over that plant.
import { existsSync, readdirSync } from 'node:fs';
import { join, parse } from 'node:path';
import type { DemoControls } from '../model/contracts/control-room.js';
import { Refusal } from '../model/contracts/operations.js';
import type { Log, OpenLink } from '../model/contracts/ports.js';
import type { DemoState } from '../model/contracts/snapshot.js';
import { needsClock } from '../model/contracts/twin-clock.js';
import type { Plant } from '../model/plant/plant.js';
import { quote } from '../model/support/format.js';
import { suggest } from '../model/support/spelling.js';
import { systemClock } from '../runtime/system-clock.js';
import { Emulator, type EmulatorOptions } from '../twin/emulator/emulator.js';
import { emulatorSpeed } from '../twin/emulator/speed.js';
import { loadStrategy, type LoadedStrategy } from './plants/load-strategy.js';
import type { LoadListener, ParamValues } from './plants/loading.js';
import type { JobListener } from './run/jobs/process.js';
import { JobQueue } from './run/jobs/queue.js';
import type { RunningPlants } from './run/running-plants.js';
import { startService, type RunOptions, type Service } from './run/service.js';
import { packagePath } from './support/package-path.js';

const LOAD_LIMIT_MS = 120_000;

const EXAMPLE_PATHS = new Map(
  [packagePath('examples'), packagePath('examples', 'machines')].flatMap((folder) =>
    readdirSync(folder)
      .filter((file) => file.endsWith('.plant'))
      .map((file) => [parse(file).name, join(folder, file)]),
  ),
);
const EXAMPLES = [...EXAMPLE_PATHS.keys()];

class Demo implements DemoControls {
  #twin: Emulator;
  readonly #loads: JobQueue;
  #isStopped = false;

  constructor(
    private readonly running: RunningPlants,
    private readonly world: { openLink: OpenLink; log: Log },
    private example: string | null,
    private readonly options: EmulatorOptions,
  ) {
    this.#loads = new JobQueue(1, LOAD_LIMIT_MS, Infinity, running.jobListener);
    this.#twin = this.#play(options.speed);
  }

  get #plant(): Plant {
    return this.running.fleet.runners[0]!.controller.decider.strategy.plant;
  }

  state(): DemoState {
    return {
      example: this.example,
      examples: EXAMPLES,
      speed: this.#twin.speed,
      paused: this.#twin.isPaused,
    };
  }

  async change({ example, speed, paused }: Parameters<DemoControls['change']>[0]): Promise<void> {
    if (example !== undefined) await this.#choose(example);
    this.#twin.setSpeed({ speed, isPaused: paused });
    const [runner] = this.running.fleet.runners;
    runner!.handle({ type: 'speed', speed: this.#twin.isPaused ? 0 : this.#twin.speed });
  }

  force(machine: string, state: 'up' | 'down', failure?: string): void {
    const index = this.#plant.machines.findIndex(({ name }) => name === machine.normalize());
    if (index < 0)
      throw new Refusal('unknown', `${this.#plant.name} has no machine ${quote(machine)}`);
    this.#twin.force(index, state, failure);
  }

  stop = async (): Promise<void> => {
    this.#isStopped = true;
    await Promise.all([this.#twin.stop(), this.#loads.close()]);
  };

  #play(speed: number | undefined): Emulator {
    return new Emulator(
      this.#plant,
      { ...this.world, clock: systemClock },
      { ...this.options, speed, waitsForControl: true },
    );
  }

  async #choose(example: string): Promise<void> {
    if (!EXAMPLES.includes(example))
      throw new Refusal(
        'request',
        `there is no example ${quote(example)}; ${suggest(example, EXAMPLES)}`,
      );
    const loaded = await this.#loads.run('load', {
      path: EXAMPLE_PATHS.get(example)!,
      mayUseRule: true,
    });
    const speed = emulatorSpeed(loaded.strategy.plant, undefined);
    await this.#twin.stop();
    await this.running.restartWith([loaded], {
      plantSpeed: speed,
      twinClock: needsClock(loaded.strategy.plant),
    });
    if (!this.#isStopped) [this.#twin, this.example] = [this.#play(speed), example];
  }
}

export interface DemoPlant {
  loaded: LoadedStrategy;
  /** The example's name; null for a file of the user's. */
  example: string | null;
  /** Simulated seconds per real second. */
  speed: number;
}

/** `plant` is a file or, if there is no such file, the name of an example. */
export async function loadDemo(
  plant: string | undefined,
  { set, rule, speed }: ParamValues & { rule?: string; speed?: number },
  listener: LoadListener,
): Promise<DemoPlant> {
  const name = plant ?? 'machining';
  const isExample = plant === undefined || (!existsSync(plant) && EXAMPLES.includes(plant));
  const path = isExample ? EXAMPLE_PATHS.get(name)! : name;
  const loaded = await loadStrategy({ path, set, rule, mayUseRule: true }, listener);
  return {
    loaded,
    example: isExample ? name : null,
    speed: emulatorSpeed(loaded.strategy.plant, speed),
  };
}

export async function startDemo(
  { loaded, example, speed }: DemoPlant,
  {
    seed,
    inferFailures,
    ...options
  }: RunOptions & Pick<EmulatorOptions, 'seed' | 'inferFailures'> & { log: Log },
  jobListener: JobListener,
): Promise<Service> {
  const { service } = await startService(
    [loaded],
    {
      ...options,
      live: true,
      unwired: true,
      plantSpeed: speed,
      twinClock: needsClock(loaded.strategy.plant),
    },
    {
      jobListener,
      demoFor: (running, openLink) =>
        new Demo(running, { openLink, log: options.log }, example, { speed, seed, inferFailures }),
    },
  );
  return service;
}

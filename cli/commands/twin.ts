import type { Command } from 'commander';
import type { TwinOptions } from '../../app/twin.js';
import { describeSpan } from '../../model/support/format.js';
import {
  inferFailuresOption,
  seedOption,
  setOption,
  speedOption,
  type SetOption,
} from '../options/common.js';
import { addBrokerAccess } from '../options/live.js';
import { print, runUntilInterrupted } from '../output/terminal.js';

async function playPlant(file: string, options: SetOption & TwinOptions): Promise<void> {
  const { needsClock } = await import('../../model/contracts/twin-clock.js');
  const { hasWiring } = await import('../../model/plant/wiring.js');
  const { loggerFor } = await import('../output/logger.js');
  const { brokerAccessOf } = await import('../options/secrets.js');
  const { startTwin } = await import('../../app/twin.js');
  const { openPlantFile } = await import('../../app/plants/plant-file.js');
  const { showLoading } = await import('../output/loading.js');

  const { plant } = await openPlantFile(file, options, showLoading);
  const access = await brokerAccessOf(options);
  await runUntilInterrupted(() => {
    const twin = startTwin(plant, { ...options, ...access, log: loggerFor('text') });
    print(
      `Playing ${plant.name} at ${describeSpan(twin.speed * 1000)} a second. Machines idle until they get a setpoint.`,
    );
    if (hasWiring(plant))
      print(
        "A twin keeps off the real plant's topics, and uses Hedgeline's own: give `run` --unwired.",
      );
    if (needsClock(plant))
      print(
        "This plant's policy goes by the clock, and a twin has its own: give `run` --twin-clock.",
      );
    return Promise.resolve(twin);
  });
}

export function addTwin(program: Command): void {
  const command = program
    .command('twin')
    .description('play a simulated plant on a broker')
    .argument('<plant>', 'a .plant file')
    .requiredOption('--broker <url>', 'the MQTT broker, such as mqtt://localhost:1883')
    .addOption(speedOption())
    .addOption(seedOption())
    .addOption(inferFailuresOption())
    .addOption(setOption());
  addBrokerAccess(command).action(playPlant);
}

import type { Command } from 'commander';
import { describeSpan } from '../../model/words.js';
import { seedOption, setOption, speedOption, type SetOption } from '../options.js';
import { log, print, runUntilInterrupted } from '../terminal.js';
import type { TwinOptions } from '../twin-service.js';

async function playPlant(file: string, options: SetOption & TwinOptions): Promise<void> {
  const { unsupportedOnBroker } = await import('../../model/support.js');
  const { readPlantText, vettedPlant } = await import('../plant-file.js');
  const { startTwin } = await import('../twin-service.js');

  const plant = vettedPlant(await readPlantText(file), file, options, unsupportedOnBroker);
  await runUntilInterrupted(() => {
    const twin = startTwin(plant, { ...options, log });
    print(
      `Playing ${plant.name} at ${describeSpan(twin.speed * 1000)} a second. Machines idle until they get a setpoint.`,
    );
    return Promise.resolve(twin);
  });
}

export function addTwin(program: Command): void {
  program
    .command('twin')
    .description('play a simulated plant on a broker')
    .argument('<plant>', 'a .plant file')
    .requiredOption('--broker <url>', 'the MQTT broker, such as mqtt://localhost:1883')
    .addOption(speedOption())
    .addOption(seedOption())
    .addOption(setOption())
    .action(playPlant);
}

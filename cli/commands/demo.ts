import { existsSync } from 'node:fs';
import { Option, type Command } from 'commander';
import { describeSpan } from '../../model/support/format.js';
import { addServing, servingOptionsOf, type ServingFlags } from '../options/live.js';
import {
  parsePort,
  ruleOption,
  seedOption,
  setOption,
  speedOption,
  type SetOption,
} from '../options/common.js';
import { print, runUntilInterrupted } from '../output/terminal.js';

interface Options extends SetOption, ServingFlags {
  brokerPort: number;
  speed?: number;
  seed?: number;
  rule?: string;
}

async function demo(plant: string | undefined, options: Options): Promise<void> {
  const { isRule } = await import('../../model/policy/strategy.js');
  const { emulatorSpeed } = await import('../../twin/emulator/emulator.js');
  const { Demo, examplePath, EXAMPLES } = await import('../../app/demo.js');
  const { load } = await import('../../app/plants/load-strategy.js');
  const { startService } = await import('../../app/run/service.js');

  const { set, rule, seed, brokerPort } = options;
  const example =
    plant === undefined
      ? 'machining'
      : !existsSync(plant) && EXAMPLES.includes(plant)
        ? plant
        : null;
  const serving = await servingOptionsOf({ ...options, log: options.log ?? 'text' });
  const loaded = await load({
    path: example === null ? plant! : examplePath(example),
    set,
    rule,
    mayUseRule: true,
  });
  const { strategy } = loaded;
  const speed = emulatorSpeed(strategy.plant, options.speed);
  await runUntilInterrupted(async () => {
    const { service } = await startService(
      [loaded],
      { ...serving, brokerPort, live: true, unwired: true, plantSpeed: speed },
      {
        demoFor: (station, openLink) =>
          new Demo(station, { openLink, log: serving.log }, example, { speed, seed }),
      },
    );
    const byRule = isRule(strategy) ? ` by rule ${strategy.rule.name}` : '';
    print(
      `Controlling a simulated ${strategy.plant.name} plant${byRule}, at ${describeSpan(speed * 1000)} a second.`,
    );
    print(`Dashboard: ${service.dashboardUrl}\nBroker:    ${service.brokerUrl}\nCtrl-C stops it.`);
    return service;
  });
}

export function addDemo(program: Command): void {
  const command = program
    .command('demo')
    .description('run a broker, a twin, the controller and the dashboard in one process')
    .argument('[plant]', 'a .plant file, or the name of an example (default: machining)')
    .addOption(ruleOption())
    .addOption(speedOption())
    .addOption(seedOption())
    .addOption(setOption())
    .addOption(
      new Option('--broker-port <n>', "the broker's port")
        .argParser(parsePort)
        .default(0, 'any free one'),
    );
  addServing(command).action(demo);
}

import { existsSync } from 'node:fs';
import { Option, type Command } from 'commander';
import { describeSpan } from '../../model/words.js';
import {
  dataOption,
  parsePort,
  portOption,
  ruleOption,
  seedOption,
  setOption,
  speedOption,
  type SetOption,
} from '../options.js';
import { packagePath } from '../package-path.js';
import { log, print, runUntilInterrupted } from '../terminal.js';

interface Options extends SetOption {
  port: number;
  brokerPort: number;
  data?: string;
  speed?: number;
  seed?: number;
  rule?: string;
}

function pathOf(plant: string | undefined): string {
  const example = packagePath('examples', `${plant ?? 'machining'}.plant`);
  return plant === undefined || (!existsSync(plant) && existsSync(example)) ? example : plant;
}

async function demo(plantArgument: string | undefined, options: Options): Promise<void> {
  const { unsupportedOnBroker } = await import('../../model/support.js');
  const { standInSpeed } = await import('../../twin/stand-in.js');
  const { ruleOf } = await import('../../model/strategy.js');
  const { openPolicy } = await import('../policy-source.js');
  const { run } = await import('../service.js');
  const { startTwin } = await import('../twin-service.js');

  const source = await openPolicy(pathOf(plantArgument), options, unsupportedOnBroker);
  // Nothing real is moved, so a plant that cannot be solved is shown under its first rule.
  const rule =
    options.rule ?? ((await source.tooLarge()) === null ? undefined : source.plant.rules[0]?.name);
  const policy = rule === undefined ? await source.policy() : ruleOf(source.plant, rule);
  const speed = standInSpeed(policy.plant, options.speed);
  await runUntilInterrupted(async () => {
    const service = await run(policy, { ...options, live: true, plantSpeed: speed, log });
    const twin = startTwin(policy.plant, {
      broker: service.brokerUrl,
      speed,
      seed: options.seed,
      log,
    });
    print(
      `Controlling a simulated ${policy.plant.name} plant${rule === undefined ? '' : ` by rule ${rule}`}, at ${describeSpan(speed * 1000)} a second.`,
    );
    print(`Dashboard: ${service.dashboardUrl}\nBroker:    ${service.brokerUrl}\nCtrl-C stops it.`);
    return { stop: () => twin.stop().then(service.stop) };
  });
}

export function addDemo(program: Command): void {
  program
    .command('demo')
    .description('run a broker, a twin, the controller and the dashboard in one process')
    .argument('[plant]', 'a .plant file, or the name of an example (default: machining)')
    .addOption(ruleOption())
    .addOption(portOption())
    .addOption(
      new Option('--broker-port <n>', "the broker's port")
        .argParser(parsePort)
        .default(0, 'any free one'),
    )
    .addOption(speedOption())
    .addOption(seedOption())
    .addOption(dataOption())
    .addOption(setOption())
    .action(demo);
}

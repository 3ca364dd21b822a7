import { Option, type Command } from 'commander';
import { describeSpan } from '../../model/support/format.js';
import {
  inferFailuresOption,
  parsePort,
  ruleOption,
  seedOption,
  setOption,
  speedOption,
  type SetOption,
} from '../options/common.js';
import { addServing, servingOptionsOf, type ServingFlags } from '../options/live.js';
import { print, runUntilInterrupted } from '../output/terminal.js';

interface Options extends SetOption, ServingFlags {
  brokerPort: number;
  speed?: number;
  seed?: number;
  inferFailures?: boolean;
  rule?: string;
}

async function demo(plant: string | undefined, options: Options): Promise<void> {
  const { ruleNameOf } = await import('../../model/policy/strategy.js');
  const { loadDemo, startDemo } = await import('../../app/demo.js');
  const { showJobs, showLoading } = await import('../output/loading.js');

  const { seed, inferFailures, brokerPort } = options;
  const serving = await servingOptionsOf({ ...options, log: options.log ?? 'text' });
  const demoPlant = await loadDemo(plant, options, showLoading);
  const { strategy } = demoPlant.loaded;
  await runUntilInterrupted(async () => {
    const service = await startDemo(
      demoPlant,
      { ...serving, brokerPort, seed, inferFailures },
      showJobs,
    );
    const rule = ruleNameOf(strategy);
    const byRule = rule === null ? '' : ` by rule ${rule}`;
    print(
      `Controlling a simulated ${strategy.plant.name} plant${byRule}, at ${describeSpan(demoPlant.speed * 1000)} a second.`,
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
    .addOption(inferFailuresOption())
    .addOption(setOption())
    .addOption(
      new Option('--broker-port <n>', "the broker's port")
        .argParser(parsePort)
        .default(0, 'any free one'),
    );
  addServing(command).action(demo);
}

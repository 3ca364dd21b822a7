import { Option, type Command } from 'commander';
import type { Policy } from '../../model/policy.js';
import { listOf } from '../../model/words.js';
import { DEFAULT_BROKER_PORT } from '../defaults.js';
import {
  dataOption,
  parsePort,
  parseSpanMs,
  portOption,
  setOption,
  type SetOption,
} from '../options.js';
import type { RunOptions } from '../service.js';
import { log, print, runUntilInterrupted } from '../terminal.js';

interface Options extends SetOption, RunOptions {
  repeat?: number;
}

async function runPolicies(paths: string[], options: Options): Promise<void> {
  const { unsupportedOnBroker } = await import('../../model/support.js');
  const { loadPolicy } = await import('../policy-source.js');
  const { run } = await import('../service.js');

  const policies: Policy[] = [];
  for (const path of paths) policies.push(await loadPolicy(path, options, unsupportedOnBroker));
  await runUntilInterrupted(async () => {
    const service = await run(policies, { ...options, repeatMs: options.repeat, log });
    const names = listOf(policies.map(({ plant }) => plant.name));
    print(
      options.live
        ? `LIVE: publishing setpoints for ${names}.`
        : `SHADOW: deciding for ${names}, and publishing nothing; --live takes control.`,
    );
    print(`Dashboard: ${service.dashboardUrl}\nBroker:    ${service.brokerUrl}`);
    return service;
  });
}

export function addRun(program: Command): void {
  program
    .command('run')
    .description('run the controller and its dashboard')
    .argument('<policy...>', 'saved policies, or .plant files')
    .option('--broker <url>', "the plant's MQTT broker (default: an embedded one)")
    .addOption(
      new Option('--broker-port <n>', "the embedded broker's port")
        .argParser(parsePort)
        .default(DEFAULT_BROKER_PORT)
        .conflicts('broker'),
    )
    .option('--live', 'publish setpoints; without it, only decide and show')
    .addOption(portOption())
    .addOption(dataOption())
    .option(
      '--repeat <time>',
      'how often an unchanged setpoint is sent again (default: 5s)',
      parseSpanMs,
    )
    .addOption(setOption())
    .action(runPolicies);
}

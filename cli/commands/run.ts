import { Option, type Command } from 'commander';
import type { Strategy } from '../../model/strategy.js';
import { listOf } from '../../model/words.js';
import { DEFAULT_BROKER_PORT } from '../defaults.js';
import {
  dataOption,
  parsePort,
  parseSpanMs,
  portOption,
  ruleOption,
  setOption,
  type SetOption,
} from '../options.js';
import type { RunOptions } from '../service.js';
import { log, print, runUntilInterrupted } from '../terminal.js';

interface Options extends SetOption, RunOptions {
  repeat?: number;
  rule?: string;
}

async function runPolicies(paths: string[], options: Options): Promise<void> {
  const { unsupportedOnBroker } = await import('../../model/support.js');
  const { ruleOf } = await import('../../model/strategy.js');
  const { openPolicy } = await import('../policy-source.js');
  const { run } = await import('../service.js');

  const policies: Strategy[] = [];
  for (const path of paths) {
    const source = await openPolicy(path, options, unsupportedOnBroker);
    policies.push(
      options.rule === undefined ? await source.policy() : ruleOf(source.plant, options.rule),
    );
  }
  await runUntilInterrupted(async () => {
    const service = await run(policies, { ...options, repeatMs: options.repeat, log });
    const byRule = options.rule === undefined ? '' : ` by rule ${options.rule}`;
    const names = listOf(policies.map(({ plant }) => plant.name)) + byRule;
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
    .addOption(ruleOption())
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

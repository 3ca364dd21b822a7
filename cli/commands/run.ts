import { setFlagsFromString } from 'node:v8';
import { Option, type Command } from 'commander';
import type { RunOptions } from '../../app/run/service.js';
import { DEFAULT_BROKER_PORT } from '../../app/support/defaults.js';
import { countOf, listOf } from '../../model/support/format.js';
import {
  parsePort,
  parseSpanMs,
  ruleOption,
  setOption,
  type SetOption,
} from '../options/common.js';
import {
  addBrokerAccess,
  addServing,
  servingOptionsOf,
  type ServingFlags,
} from '../options/live.js';
import type { BrokerFlags } from '../options/secrets.js';
import { print, runUntilInterrupted } from '../output/terminal.js';

interface Options
  extends
    SetOption,
    ServingFlags,
    BrokerFlags,
    Pick<
      RunOptions,
      | 'broker'
      | 'brokerPort'
      | 'brokerHost'
      | 'live'
      | 'unwired'
      | 'twinClock'
      | 'rebirth'
      | 'sparkplugHost'
    > {
  repeat?: number;
  reorderTimeout?: number;
  rule?: string;
  keepGoing?: boolean;
}

const MOST_NAMES = 5;
/**
 * A plant's state lives until its next message, so V8 judges such objects long-lived. Without these flags it
 * allocates them straight in the old generation, and lets the heap grow to four times what is in use.
 */
const COLLECTOR_FLAGS = ['--no-allocation-site-pretenuring', '--heap-growing-percent=60'];

async function runPolicies(paths: string[], options: Options): Promise<void> {
  for (const flag of COLLECTOR_FLAGS) setFlagsFromString(flag);
  // SIGHUP asks for a reload and must never end the process. An early one is acted on after the start.
  let isAsked = false;
  let reload = (): void => void (isAsked = true);
  process.on('SIGHUP', () => reload());
  const { loadPlants } = await import('../../app/run/load-plants.js');
  const { showJobs, showLoading } = await import('../output/loading.js');
  const { brokerAccessOf } = await import('../options/secrets.js');
  const { startService } = await import('../../app/run/service.js');

  const { set, rule, repeat: repeatMs, reorderTimeout: reorderMs } = options;
  const settings = {
    ...options,
    ...(await servingOptionsOf(options)),
    ...(await brokerAccessOf(options)),
    repeatMs,
    reorderMs,
  };
  const origins = paths.map((path) => ({ path, set, rule }));
  const { plants, unstarted } = await loadPlants(origins, settings, showLoading);
  await runUntilInterrupted(async () => {
    const { service, running } = await startService(plants, settings, {
      unstarted,
      jobListener: showJobs,
    });
    let reloading = Promise.resolve();
    reload = () => void (reloading = reloading.then(() => running.reloadAll('SIGHUP')));
    if (isAsked) reload();
    const names = plants.map(({ strategy }) => strategy.plant.name);
    const whom =
      (names.length > MOST_NAMES ? countOf(names.length, 'plant') : listOf(names)) +
      (rule === undefined ? '' : ` by rule ${rule}`);
    print(
      options.live
        ? `LIVE: publishing setpoints for ${whom}.`
        : `SHADOW: deciding for ${whom}, and publishing nothing; --live takes control.`,
    );
    print(`Dashboard: ${service.dashboardUrl}\nBroker:    ${service.brokerUrl}`);
    return service;
  });
}

export function addRun(program: Command): void {
  const command = program
    .command('run')
    .description('run the controller and its dashboard')
    .argument('<policy...>', 'saved policies, or .plant files')
    .option('--live', 'publish setpoints; without it, only decide and show')
    .addOption(ruleOption())
    .addOption(setOption())
    .option('--keep-going', 'run the other plants if a file cannot be read')
    .option(
      '--repeat <time>',
      'how often an unchanged setpoint is sent again (default: 5s)',
      parseSpanMs,
    )
    .option('--unwired', "use Hedgeline's own topics, as a twin does, whatever the wiring says")
    .option('--twin-clock', 'follow the clock of `hedgeline twin`, and not the wall clock')
    .option('--broker <url>', "the plant's MQTT broker (default: an embedded one)")
    .addOption(
      new Option('--broker-port <n>', "the embedded broker's port")
        .argParser(parsePort)
        .default(DEFAULT_BROKER_PORT)
        .conflicts('broker'),
    )
    .addOption(
      new Option(
        '--broker-host <address>',
        "the embedded broker's address (default: 127.0.0.1); any other needs a password",
      ).conflicts('broker'),
    );
  addBrokerAccess(command)
    .option(
      '--sparkplug-host <id>',
      "the Sparkplug host id (default: hedgeline- and the first plant's name)",
    )
    .option('--rebirth', 'ask Sparkplug nodes for a rebirth even in shadow mode')
    .option(
      '--reorder-timeout <time>',
      'how long a Sparkplug message may be missing (default: 2s)',
      parseSpanMs,
    );
  addServing(command).action(runPolicies);
}

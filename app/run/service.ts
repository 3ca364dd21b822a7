// Joins broker, controllers, journal and dashboard into something that starts and stops as one.
import { Access, type AccessOptions } from '../../dashboard/server/access.js';
import { startDashboard } from '../../dashboard/server/server.js';
import type { DemoControls } from '../../model/contracts/control-room.js';
import type { Log, OpenLink } from '../../model/contracts/ports.js';
import { soundStrategy } from '../../model/policy/soundness.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { refuseDuplicateNames, type FleetOptions } from '../../runtime/fleet.js';
import { Journal, type JournalOptions } from '../../runtime/journal/journal.js';
import { brokerLabel } from '../../runtime/mqtt/broker-url.js';
import { mqttLinks, type BrokerAccess } from '../../runtime/mqtt/link.js';
import type { LoadedStrategy } from '../plants/load-strategy.js';
import { checkedOptions } from '../support/checked-options.js';
import { DEFAULT_BROKER_PORT, DEFAULT_DASHBOARD_PORT } from '../support/defaults.js';
import { packageVersion } from '../support/package-path.js';
import { handleOf, type Handle } from './handle.js';
import type { JobListener } from './jobs/process.js';
import { RunningPlants } from './running-plants.js';
import { studiesOf } from './studies.js';
import * as checks from '../support/type-checks.js';

export interface RunOptions extends FleetOptions, BrokerAccess, JournalOptions, AccessOptions {
  /** An MQTT URL. By default, an embedded broker is started on `brokerPort`. */
  broker?: string;
  /** The embedded broker's port. Default 1883; 0 takes any free port. */
  brokerPort?: number;
  /** The embedded broker's address. Default 127.0.0.1; any but loopback needs `username` and `password`. */
  brokerHost?: string;
  /** The dashboard's port. Default 4380; 0 takes any free port. */
  port?: number;
  log?: Log;
}

const RUN_OPTIONS = checks.optional<RunOptions>({
  ...checks.BROKER_ACCESS,
  live: checks.BOOLEAN,
  repeatMs: checks.NUMBER,
  plantSpeed: checks.NUMBER,
  twinClock: checks.BOOLEAN,
  unwired: checks.BOOLEAN,
  rebirth: checks.BOOLEAN,
  reorderMs: checks.NUMBER,
  sparkplugHost: checks.STRING,
  data: checks.STRING,
  keepMs: checks.NUMBER,
  keepBytes: checks.NUMBER,
  host: checks.STRING,
  allowedHosts: checks.STRINGS,
  viewToken: checks.STRING,
  operateToken: checks.STRING,
  broker: checks.STRING,
  brokerPort: checks.PORT,
  brokerHost: checks.STRING,
  port: checks.PORT,
  log: checks.FUNCTION,
});

/** Running controllers with their dashboard. An operation that cannot be done throws a Refusal. */
export interface Service extends Handle {
  dashboardUrl: string;
  /** The broker's URL, without any credentials. */
  brokerUrl: string;
  stop: () => Promise<void>;
}

export interface Extras {
  jobListener?: JobListener;
  /** For each plant that was asked for but left out: what it waits for. */
  unstarted?: string[];
  demoFor?: (
    running: RunningPlants,
    openLink: OpenLink,
  ) => DemoControls & { stop: () => Promise<void> };
}

/** The default listener. Policies that a program hands over come from no file, so there are only crashes to log. */
function jobsInto(log: Log): JobListener {
  return {
    onLoadEvent: () => undefined,
    onStderr: (bytes) => log(bytes.toString().trimEnd(), { level: 'error' }),
  };
}

/** `plants` and `options` are neither checked nor copied, so they must come from Hedgeline's own code. */
export async function startService(
  plants: LoadedStrategy[],
  options: RunOptions,
  { jobListener, unstarted = [], demoFor }: Extras = {},
): Promise<{ service: Service; running: RunningPlants }> {
  const {
    brokerPort = DEFAULT_BROKER_PORT,
    port = DEFAULT_DASHBOARD_PORT,
    log = () => undefined,
  } = options;
  if (plants.length === 0) throw new HedgelineError('there is no plant to run');
  refuseDuplicateNames(plants.map(({ strategy }) => strategy));
  const access = new Access(options);

  const started: (() => Promise<unknown>)[] = [];
  let stopping: Promise<void> | undefined;
  const stopAll = async (): Promise<void> => {
    for (const stopPart of started.reverse()) await stopPart();
  };
  const stop = (): Promise<void> => (stopping ??= stopAll());
  try {
    let url = options.broker;
    if (url === undefined) {
      const { startBroker } = await import('../../runtime/mqtt/embedded-broker.js');
      const broker = await startBroker(brokerPort, { ...options, host: options.brokerHost, log });
      started.push(broker.close);
      url = broker.url;
    }
    const openLink = mqttLinks(url, options, log);
    const journal = await Journal.open(options);
    started.push(() => journal.close());
    const running = new RunningPlants(plants, options, journal, log, jobListener ?? jobsInto(log));
    const studies = studiesOf(running);
    started.push(studies.close);
    const demo = demoFor?.(running, openLink) ?? null;
    if (demo) started.push(demo.stop);

    const room = {
      plants: () => running.plants,
      plant: (name: string) => running.fleet.runnerOf(name),
      waitingFor: () => [...unstarted, ...running.fleet.waitingFor()],
      metrics: () => running.fleet.metrics.text(),
      operations: running,
      studies,
      demo,
    };
    const dashboard = await startDashboard({ room, access, port, version: packageVersion(), log });
    started.push(dashboard.close);
    // Control starts last, so that a failed start has sent no setpoint.
    running.start(openLink);
    started.push(() => running.stop());
    const service: Service = {
      dashboardUrl: dashboard.url,
      brokerUrl: brokerLabel(url),
      ...handleOf(running),
      stop,
    };
    return { service, running };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** Runs a controller for each policy or rule, with their dashboard. They are in shadow mode unless `live` is set. */
export async function run(
  policies: Strategy | Strategy[],
  options: RunOptions = {},
): Promise<Service> {
  const settings = checkedOptions('run', options, RUN_OPTIONS);
  const plants = [policies].flat().map((policy, index, { length }) => {
    const name = length > 1 ? `policy ${index + 1}` : 'the policy';
    return { strategy: soundStrategy(policy, (cause) => new HedgelineError(`${name} ${cause}`)) };
  });
  return (await startService(plants, settings)).service;
}

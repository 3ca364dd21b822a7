// Joins broker, controllers, journal and dashboard into something that starts and stops as one.
import { startDashboard } from '../dashboard/server/server.js';
import { HedgelineError } from '../model/errors.js';
import type { Log } from '../model/ports.js';
import type { Strategy } from '../model/strategy.js';
import { brokerLabel } from '../runtime/broker-url.js';
import { Controller, type ControllerOptions } from '../runtime/controller.js';
import { startBroker } from '../runtime/embedded-broker.js';
import { Journal } from '../runtime/journal.js';
import { mqttLinks } from '../runtime/mqtt-link.js';
import { PlantRunner } from '../runtime/plant-runner.js';
import { systemClock } from '../runtime/system-clock.js';
import { DEFAULT_BROKER_PORT, DEFAULT_DASHBOARD_PORT } from './defaults.js';
import { forecasterFor } from './live-forecasts.js';

export interface RunOptions extends ControllerOptions {
  /** An MQTT URL. Without it, a broker is started on `brokerPort`. */
  broker?: string;
  /** Default 1883; 0 takes any free one. */
  brokerPort?: number;
  /** The dashboard's. Default 4380; 0 takes any free one. */
  port?: number;
  /** A folder for the journal. Without it, nothing is written. */
  data?: string;
  log?: Log;
}

export interface Service {
  dashboardUrl: string;
  /** Without any credentials. */
  brokerUrl: string;
  stop: () => Promise<void>;
}

function refuseNamesakes(policies: Strategy[]): void {
  const names = policies.map(({ plant }) => plant.name);
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined) {
    throw new HedgelineError(
      `two of the plants are called ${repeated}, and would share their topics; rename one`,
    );
  }
}

/** Runs a controller for each policy or rule, with their dashboard. It is in shadow mode unless `live` is set. */
export async function run(
  policies: Strategy | Strategy[],
  options: RunOptions = {},
): Promise<Service> {
  const {
    brokerPort = DEFAULT_BROKER_PORT,
    port = DEFAULT_DASHBOARD_PORT,
    log = () => undefined,
  } = options;
  const all = [policies].flat();
  refuseNamesakes(all);
  const controllers = all.map((policy) => new Controller(policy, options));

  const started: (() => Promise<unknown>)[] = [];
  const stop = async (): Promise<void> => {
    for (const stopPart of started.splice(0).reverse()) await stopPart();
  };
  try {
    let url = options.broker;
    if (url === undefined) {
      const broker = await startBroker(brokerPort);
      started.push(broker.close);
      url = broker.url;
    }
    const openLink = mqttLinks(url, log);
    const journal = options.data === undefined ? null : await Journal.open(options.data, log);
    if (journal) started.push(() => journal.flush());

    const runners = controllers.map(
      (controller) => new PlantRunner(controller, { clock: systemClock, log, journal }),
    );
    const dashboard = await startDashboard({
      plants: runners,
      forecast: forecasterFor(controllers),
      port,
      twinSpeed: options.plantSpeed ?? null,
    });
    started.push(dashboard.close);
    // Last, so that a start that fails has commanded nothing.
    for (const runner of runners) runner.start(openLink);
    started.push(() => Promise.all(runners.map((runner) => runner.stop())));
    return { dashboardUrl: dashboard.url, brokerUrl: brokerLabel(url), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

// A press that works in shifts.
import { HOUR, pressShop, rigAt } from '../../support/press-shop.js';

export const shop = (
  calendar: string,
  { zone = 'Europe/Berlin', top = '', press = '', ...rest } = {},
) =>
  pressShop({
    plant: `timezone: "${zone}"`,
    top: `calendar shifts { ${calendar} }\n${top}`,
    press: `mtbf: 40 h, mttr: 3 h, calendar: shifts\n${press}`,
    ...rest,
  });
export const WEEKDAYS = 'open: "Mon-Fri 06:00-22:00"';
/** Closed for 20 minutes from 11:00 UTC, in winter. */
export const LUNCH = 'open: ["06:00-12:00", "12:20-22:00"]';
export const BEFORE_LUNCH = '2027-01-15T10:58:00Z';
export const SHADOW = { repeatMs: HOUR };

/** Reports everything each 10 s for two minutes, up to the break. */
export function untilLunch(policy, state: object = { state: 'up', rate: 120 }) {
  const plant = rigAt(policy, BEFORE_LUNCH);
  for (let step = 0; step < 12; step++) {
    plant.allUp();
    plant.state('press', state);
    plant.level(100 + step);
    plant.wait(10_000);
  }
  return plant;
}

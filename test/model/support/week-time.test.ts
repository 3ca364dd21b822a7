import { expect, it } from 'vitest';
import {
  formatWeekTime,
  parseOpeningHours,
  parseWeekTime,
} from '../../../model/support/week-time.js';

it('reads every minute of the week as it writes it', () => {
  const minutes = [...Array(7 * 1440).keys()];
  expect(minutes.map(formatWeekTime).map(parseWeekTime)).toEqual(minutes);
  expect([4 * 1440 + 1080, 7 * 1440 - 0.4, 8 * 1440 + 5].map(formatWeekTime)).toEqual([
    'Fri 18:00',
    'Mon 00:00',
    'Tue 00:05',
  ]);
  expect([' friday 6:00', 'Sun 24:00'].map(parseWeekTime)).toEqual([4 * 1440 + 360, 0]);
});

it.each(['', 'Fri', '18:00', 'Fr 18:00', 'Fri 25:00', 'Fri 18:60', 'Fri 6:00 pm'])(
  'takes %j for no time of the week',
  (text) => {
    expect(parseWeekTime(text)).toBeNull();
  },
);

it.each([
  [
    'Tue, Thursday 6–14:30',
    [
      [30, 38.5],
      [78, 86.5],
    ],
  ],
  [
    'Sun-Mon 22:00-06:00',
    [
      [166, 174],
      [22, 30],
    ],
  ],
  ['Mon 06:00-06:00', [[6, 30]]],
  ['sat', [[120, 144]]],
])('reads the hours %j', (text, hours) => {
  expect(parseOpeningHours(text)).toEqual(hours.map((shift) => shift.map((hour) => 60 * hour)));
});

it.each([
  '',
  'Mon Wed Fri',
  'Mon to Fri',
  'Mon-Wed-Fri',
  'Mon 06:00',
  'Mon 24:00-00:00',
  'Month 6-22',
])('refuses the hours %j', (text) => {
  expect(parseOpeningHours(text)).toBeNull();
});

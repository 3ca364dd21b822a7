// Loaded before the command line. It reports every command's arguments and flags, hidden ones too, and
// each variable of Hedgeline's that is read.
import { createRequire } from 'node:module';

const report = (line) => process.stdout.write(`surface: ${line}\n`);

const { Command } = createRequire(process.argv[1])('commander');
const { parseAsync } = Command.prototype;
Command.prototype.parseAsync = function (...args) {
  for (const command of [this, ...this.commands]) {
    const name = `command ${command.name()}`;
    report(name);
    command.registeredArguments.forEach(({ required, variadic }, index) => {
      report(`${name} argument ${index + 1}`);
      if (!required) report(`${name} argument ${index + 1} is optional`);
      if (variadic) report(`${name} argument ${index + 1} repeats`);
    });
    for (const { long, short, required, optional, mandatory, argChoices = [] } of command.options) {
      if (short) report(`${name} ${short} is ${long}`);
      if (!mandatory) report(`${name} ${long} is optional`);
      if (!required) report(`${name} ${long}`);
      if (required || optional) report(`${name} ${long} VALUE`);
      for (const choice of argChoices) report(`${name} ${long} ${choice}`);
    }
  }
  return parseAsync.apply(this, args);
};

process.env = new Proxy(process.env, {
  get(variables, name) {
    if (String(name).startsWith('HEDGELINE_')) report(`variable ${name}`);
    return variables[name];
  },
});

// Loads Chevrotain from its single-file bundle. Its usual entry point loads some 700 modules, which
// takes longer than solving most plants.
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import type * as Chevrotain from 'chevrotain';

const entry = pathToFileURL(createRequire(import.meta.url).resolve('chevrotain'));

export const {
  createToken,
  EmbeddedActionsParser,
  EOF,
  isRecognitionException,
  Lexer,
  tokenLabel,
} = (await import(new URL('../chevrotain.mjs', entry).href)) as typeof Chevrotain;

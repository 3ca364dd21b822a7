// A build's package entries, and its exports as the TypeScript compiler reads their declarations.
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';

// Vitest would take seconds to look through the compiler for its named exports.
const ts = createRequire(import.meta.url)('typescript');

const DEPTH = 3;
/** Listed under their own names, and not again wherever they are taken or given. */
const LISTED_ONCE = ['Plant', 'Policy', 'RulePolicy', 'PlantSnapshot'];

/** The library's entries other than the root, each with its `name`, such as hedgeline/policy, and its files. */
export function subpathsOf({ name, exports }) {
  return Object.entries(exports)
    .filter(([key, files]) => key !== '.' && files.types)
    .map(([key, files]) => ({ name: name + key.slice(1), ...files }));
}

function exportsOf(program, entry) {
  const checker = program.getTypeChecker();
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
}

function typeLines(program, entry) {
  const checker = program.getTypeChecker();
  const exported = new Map(
    exportsOf(program, entry).map((symbol) => [
      symbol.name,
      symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol,
    ]),
  );
  const listedOnce = new Set(
    LISTED_ONCE.filter((name) => exported.has(name)).map((name) =>
      checker.getDeclaredTypeOfSymbol(exported.get(name)),
    ),
  );
  const isBuiltIn = (symbol) =>
    symbol?.declarations?.some((node) => program.isSourceFileDefaultLibrary(node.getSourceFile()));

  function* linesOf(path, type, depth, isRoot = false) {
    if (type.isUnion()) for (const part of type.types) yield* linesOf(path, part, depth);
    else if (type.isStringLiteral()) yield `${path} = ${type.value}`;
    else if (depth === 0 || (listedOnce.has(type) && !isRoot)) return;
    else if (type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))
      yield* partsOf(path, type, depth);
  }

  function* partsOf(path, type, depth) {
    // An array, promise or generator stands for what it holds.
    if (type.symbol?.flags & ts.SymbolFlags.Interface && isBuiltIn(type.symbol)) {
      const [held] =
        type.objectFlags & ts.ObjectFlags.Reference ? checker.getTypeArguments(type) : [];
      if (held) yield* linesOf(checker.isArrayType(type) ? `${path}[]` : path, held, depth);
      return;
    }
    for (const signature of type.getCallSignatures()) {
      for (const [index, parameter] of signature.parameters.entries()) {
        yield `${path}(${index + 1})`;
        yield* linesOf(`${path}(${index + 1})`, checker.getTypeOfSymbol(parameter), depth - 1);
      }
      yield* linesOf(`${path}()`, signature.getReturnType(), depth - 1);
    }
    const indexed = type.getStringIndexType();
    if (indexed) yield* linesOf(`${path}.*`, indexed, depth - 1);
    for (const key of type.getProperties().filter((symbol) => !isBuiltIn(symbol))) {
      yield `${path}.${key.name}`;
      yield* linesOf(`${path}.${key.name}`, checker.getTypeOfSymbol(key), depth - 1);
    }
  }

  return [...exported].flatMap(([name, symbol]) => {
    const isType = symbol.flags & ts.SymbolFlags.Type;
    const type = isType ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
    return [name, ...linesOf(name, type, DEPTH, true)].map((line) => `type ${line}`);
  });
}

export function librarySurface(build) {
  const { bin, exports } = build.manifest;
  const subpaths = subpathsOf(build.manifest);
  const program = ts.createProgram(
    [exports['.'], ...subpaths].map(({ types }) => build.path(types)),
    { module: ts.ModuleKind.NodeNext, lib: ['lib.es2023.d.ts'], strict: true, types: [] },
  );
  return [
    ...Object.keys(bin).map((name) => `package bin ${name}`),
    ...Object.keys(exports).map((name) => `package exports ${name}`),
    ...readdirSync(build.path('examples')).map((file) => `package example ${file}`),
    ...typeLines(program, build.path(exports['.'].types)),
    // Names only: the root has the same declarations, and lists their parts.
    ...subpaths.flatMap(({ name, types }) =>
      exportsOf(program, build.path(types)).map((symbol) => `type ${symbol.name} from ${name}`),
    ),
  ];
}

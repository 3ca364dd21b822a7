// `npm run bench -- NAME`. Each benchmark prints its figures, and fails if it misses one of its `TARGETS`.
const NAMES = ['solver', 'corpus', 'machines', 'twin', 'controller', 'soak', 'dashboard', 'charts'];

const [name = NAMES[0], ...rest] = process.argv.slice(2);
if (!NAMES.includes(name)) {
  console.error(`There is no benchmark ${name}; choose from ${NAMES.join(', ')}.`);
  process.exit(2);
}
const { measure } = await import(`./${name}.js`);
const misses = (await measure(...rest)).filter(Boolean);
for (const miss of misses) console.log(`MISSED: ${miss}`);
process.exit(misses.length > 0 ? 1 : 0);

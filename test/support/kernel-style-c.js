// A seeded generator of C in the kernel's style, for comparing an optimized build with a plain one.

const PRELUDE = `#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)
#define IS_ENABLED(option) option
#define CONFIG_ON 1
#define CONFIG_OFF 0
#define IS_ERR(p) unlikely((unsigned long)(p) >= (unsigned long)-4095)
#define WARN_ON(c) ({ int warned = !!(c); if (unlikely(warned)) note(0); unlikely(warned); })
#define min(x, y) ({ int one = (x), other = (y); one < other ? one : other; })
#define for_each_slot(i, n) for (i = 0; i < (n); i++)
#define scoped_guard(d) for (int held __attribute__((cleanup(release))) = 1, done = 0; !done; done = 1)
#define TRY(x) do { if ((x) > 2) return -7; } while (0)
#define debug(x) do { if (CONFIG_OFF) note(x); } while (0)
struct dev { int state, flags, slots[4]; struct dev *parent; };
void note(int);
int ask(int);
int may_die(int);
void fill(int *);
struct dev *find(struct dev *, int);
static inline void release(int *held) { note(*held); }
static inline int is_busy(struct dev *d)
{
	return d->state > 1;
}
static inline __attribute__((always_inline)) int check(int x)
{
	if (x == 1)
		return -22;
	if (x == 3)
		return 0;
	return ask(x);
}
static inline struct dev *lookup(struct dev *d, int x)
{
	if (x > 1)
		return 0;
	return find(d, x);
}
static inline void touch(struct dev *d, int x)
{
	if (x & 1)
		d->flags ^= x;
}
`;

const HELPERS = `#include <setjmp.h>
#include <stdlib.h>
struct dev { int state, flags, slots[4]; struct dev *parent; };
static jmp_buf death;
void note(int x) {}
int ask(int x) { return x % 3 == 2 ? -5 : 0; }
int may_die(int x) { if (x == 2) longjmp(death, 1); return x & 1; }
void die(void) { longjmp(death, 1); }
void fill(int *x) { *x = 1; }
struct dev *find(struct dev *d, int x) { return x == 0 ? 0 : d; }
static void call(int (*function)(struct dev *, int, int), int times)
{
	while (times--) {
		int a = rand() % 4, b = rand() % 4, c = rand() % 4;
		struct dev d = { c, a ^ b, { a, b, c, 1 }, &d };
		if (!setjmp(death))
			function(&d, a, b);
	}
}
static const int TIMES[] = { 0, 1, 1, 2, 2, 3, 4, 6, 12 };
#define CALL(f) int f(struct dev *, int, int); call(f, TIMES[rand() % 9])
`;

function randomNumbers(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 8) % limit;
  };
}

class FunctionWriter {
  constructor(below, callees) {
    this.below = below;
    this.callees = callees;
  }

  pick(...choices) {
    const choice = choices[this.below(choices.length)];
    return typeof choice === 'function' ? choice() : choice;
  }

  value() {
    return this.pick('a', 'b', 'a', 'b', 'd->state', 'd->flags', 'd->slots[i & 3]', 'i', '(a + b)');
  }

  test() {
    const [x, n] = [this.value(), this.below(5)];
    const plain = [`${x} == ${n}`, `${x} > ${n}`, `${x} < ${n}`, `${x} & ${n + 1}`, `!${x}`, 'ret', 'ret < 0', '!p'];
    const calls = ['is_busy(d)', `check(${x})`, `ask(${x})`, `!lookup(d, ${x})`, `may_die(${x})`, 'IS_ERR(p)'];
    const odd = [`min(a, b) > ${n}`, `(a ? b : ${x})`, 'IS_ENABLED(CONFIG_ON)', 'IS_ENABLED(CONFIG_OFF)'];
    return this.pick(...plain, ...plain, ...plain, ...calls, ...odd);
  }

  condition() {
    const join = () => this.pick(' && ', ' || ', ' &&\n\t    ', ' ||\n\t    ');
    const two = () => this.test() + join() + this.test();
    const one = () => this.test();
    const wrapped = () => `${this.pick('likely', 'unlikely', 'WARN_ON', '!')}(${this.pick(one, two)})`;
    return this.pick(one, one, one, one, two, wrapped, () => `(${two()})${join()}${one()}`);
  }

  simple() {
    const x = this.value();
    const callee = () =>
      `ret = ${this.pick('ask(a', ...this.callees.map((name) => `${name}(d, ${this.pick('a', '0', '2', 'i')}, b`))});`;
    return this.pick(
      ...[`note(${x});`, `note(${x});`, `d->state = ${x};`, `d->flags += ${x};`, 'd->state++;', `b = ${x} ^ 1;`],
      ...[`ret = check(${x});`, `ret = ask(${x});`, `ret = -${this.below(3)};`, `p = lookup(d, ${x});`, callee],
      ...[
        `p = find(d, ${x});`,
        `touch(d, ${x});`,
        `may_die(${x});`,
        `debug(${x});`,
        `TRY(${x});`,
        `WARN_ON(${x} > 2);`,
      ],
      ...[`ret = a > 1 ?\n\t\task(b) : 0;`, `note(check(${x}) +\n\t\tis_busy(d));`, 'd->flags = is_busy(d) + a;'],
      this.hasLocal ? 'fill(&local);' : 'b++;',
    );
  }

  jump({ canBreak, canContinue }) {
    const loopJumps = [...(canBreak ? ['break;', 'break;'] : []), ...(canContinue ? ['continue;', 'continue;'] : [])];
    const value = () => `return ${this.pick('-22', '-12', '-22', '0', '1', 'ret', 'ret', 'check(b)', 'ask(a)')};`;
    return this.pick(value, value, value, 'goto out;', ...loopJumps);
  }

  block(place, endsInJump = this.below(4) === 0) {
    const inner = { ...place, depth: place.depth + 1 };
    const statements = Array.from({ length: this.below(3) + Number(!endsInJump) }, () => this.statement(inner));
    return [...statements, ...(endsInJump ? [this.jump(place)] : [])].join('\n').replace(/^(?!#)/gm, '\t');
  }

  statement(place) {
    const simple = () => this.simple();
    const guard = () => `if (${this.condition()})\n\t${this.jump(place)}`;
    const checked = () =>
      this.pick(`ret = check(${this.value()});\nif (ret)`, `p = lookup(d, ${this.value()});\nif (!p)`) +
      `\n\t${this.jump(place)}`;
    if (place.depth > 2) return this.pick(simple, guard);
    const loop = { ...place, canBreak: true, canContinue: true, inLoop: true };
    const heads = [
      'for (i = 0; i < a; i++)',
      'for_each_slot(i, 3)',
      'for (i = 0; i < 4 && !ret; i++)',
      'scoped_guard(d)',
    ];
    const arm = (label) => `${label}:\n${this.block({ ...place, canBreak: true }, this.below(5) > 0)}\n`;
    const compound = () =>
      this.pick(
        () => `if (${this.condition()}) {\n${this.block(place, true)}\n}`,
        () => `if (${this.condition()}) {\n${this.block(place)}\n}`,
        () => `if (${this.condition()})\n\t${simple()}`,
        () => `if (${this.condition()}) {\n${this.block(place)}\n} else {\n${this.block(place)}\n}`,
        () => `${guard()}\nelse ${guard()}${this.pick('', `\nelse\n\t${this.pick(simple, this.jump(place))}`)}`,
        () => `if (${this.condition()}) ${this.jump(place)}`,
        () => (place.inLoop ? guard() : `${this.pick(...heads)} {\n${this.block(loop)}\n}`),
        () =>
          place.inLoop
            ? guard()
            : `${this.pick(...heads)}\n\t${this.pick(() => `if (${this.condition()})\n\t\t${this.jump(loop)}`)}`,
        () => (place.inLoop ? guard() : `i = 0;\ndo {\n${this.block(loop)}\n} while (++i < 3);`),
        () =>
          `switch (${this.value()}) {\n${arm('case 0')}case 3: ${this.jump(place)}\n${arm('case 1')}${arm('default')}}`,
        () => `#if ${this.pick('CONFIG_ON', 'CONFIG_OFF')}\n${guard()}\n#else\n${simple()}\n#endif`,
      );
    return this.pick(simple, simple, simple, guard, guard, checked, compound, compound);
  }

  write(name, linkage, size) {
    this.hasLocal = this.below(4) === 0;
    const body = Array.from({ length: size }, () => this.statement({ depth: 0 })).join('\n');
    const ending = body.includes('goto out')
      ? `${this.pick('', 'return 0;\n')}out:\n${this.pick('', 'note(ret);\n', 'if (ret)\n\treturn -1;\n')}return ret;`
      : this.pick('return 0;', 'return ret;', 'return ask(b);', 'return b;');
    const locals = `struct dev *p = d;\nint ret = 0, i = 0${this.hasLocal ? ', local' : ''};\n`;
    const text = `${locals}\n${body}\n${ending}`.replace(/^(?!#|out:|$)/gm, '\t');
    return `${linkage}int ${name}(struct dev *d, int a, int b)\n{\n${text}\n}\n`;
  }
}

/** `driver.c`, and a `main.c` that calls each of its public functions a few times, or never, as its argument seeds it. */
export function programOf(functions) {
  const calls = [...functions.matchAll(/^int (\w+)\(/gm)].map(([, name]) => `\tCALL(${name});\n`);
  return {
    'driver.c': `${PRELUDE}\n${functions}`,
    'main.c': `${HELPERS}int main(int argc, char **argv)\n{\n\tsrand(atoi(argv[1]));\n${calls.join('')}\treturn 0;\n}\n`,
  };
}

export function kernelStyleFunctions(seed, functionCount) {
  const below = randomNumbers(seed);
  const functions = [];
  let callees = [];
  for (let index = 0; index < functionCount; index++) {
    const name = `op${index}`;
    const isCallee = index % 4 === 0;
    const linkage = isCallee ? ['static ', 'static inline ', ''][below(3)] : '';
    const writer = new FunctionWriter(below, isCallee ? [] : callees);
    functions.push(writer.write(name, linkage, 1 + below(isCallee ? 2 : 7)));
    if (isCallee) callees = [name];
  }
  return functions.join('\n');
}

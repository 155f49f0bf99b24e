import { expect, it } from 'vitest';
import { debugLines } from '../../src/filters/debug-lines.js';
import { DebugMacros } from '../../src/filters/debug-macros.js';
import { SourceText } from '../../src/source/source-text.js';

/** The lines of a function's body that are dropped, counted from its first. */
function droppedIn(body, names = []) {
  const source = new SourceText(Buffer.from(`void f(void) {\n${body}\n}\n`));
  return [...debugLines(source, new DebugMacros(names))].map((line) => line - 1);
}

it.each([
  'printk(KERN_ERR "x");',
  'pr_warn_once(FORMAT, a);',
  'dev_dbg(dev, "%s", a ? "on" : "off");',
  'drm_dbg_kms(dev, "x");',
  'DPRINTK(FORMAT);',
  'DRM_DEBUG_KMS("x");',
  'ext4_warning(sb, "x");',
  'ACPI_ERROR((AE_INFO, "x"));',
  'WARN_ON_ONCE(a && b);',
  'drm_WARN_ON(dev, a);',
  'GEM_BUG_ON(a) ;',
  'lockdep_assert_held(&lock);',
  'mmap_assert_write_locked(mm);',
  'trace_fan_spin(fan);',
  'else pr_err("x"); /* if (a) */',
  'out: BUG_ON(a); WARN_ON(b); return 0;',
  'pr_err(")\\"(;");',
])('the branches of %s are dropped', (line) => expect(droppedIn(line)).toEqual([1]));

it.each([
  'if (WARN_ON(a))\n\treturn;',
  'if (a ||\n    WARN_ON(b))\n\treturn;',
  'if (WARN(a,\n\t"%d", b ? 1 : 2))\n\treturn;',
  'if (a) WARN_ON(b);',
  'if (a &&\n    b) pr_err("x");',
  'while (WARN_ON(a));',
  'for (a = 0;\n     WARN_ON(a < b);\n     a++)',
  'ret =\n\tWARN_ON(a);',
  'return\n\tWARN_ON(a);',
  'ret = a ? b :\n\tWARN_ON(c);',
  'WARN_ON(a); b = c ? d : e;',
  'fill_info(a ? b : c);',
  'fan_get_info(dev, "name");',
  'reset_control_assert(a ? b : c);',
  'seq_printf(m, "%d", a ? 1 : 2);',
  'err_printf(m, "%d", a ? 1 : 2);',
  'debugfs_create_file("x", a ? b : c);',
  'TRACE_EVENT(fan, TP_printk("x"));',
  '/* ; WARN_ON(a); */ b = "; BUG();";',
  'WARN_ON(never closed;',
])('the branches of %j stay', (body) => expect(droppedIn(body)).toEqual([]));

it('a call over several lines is dropped whole, and the condition before it is not', () => {
  expect(droppedIn('if (a)\n\tdev_err(dev,\n\t\t"%d", /* ) */\n\t\tb ? c() : d);\ne();')).toEqual([2, 3, 4]);
});

it('a directive does not hide where a statement starts', () => {
  expect(droppedIn('#define OPEN \\\n\tf(\n#if A\nWARN_ON(a);\n#endif\nBUG_ON(b);')).toEqual([4, 6]);
});

it('a debug call inside another is one statement', () => {
  expect(droppedIn('WARN_ON(({\n\tpr_err("x");\n\ta ? b : c; }));\nif (d) e();')).toEqual([1, 2, 3]);
});

it("the user's names match whole names, with * for any characters", () => {
  expect(droppedIn('say(a);\nessay(a);\nCHECK_ODD(a);\nif (say(a)) b();', ['say', 'CHECK_*'])).toEqual([1, 3]);
});

import { hasCall, hasChoice, hasLabel, mayHideCode, type Span, type Statement } from './c-statements.js';
import { type Bounds, boundSide, countsEveryRun, findEvidence } from './condition-split.js';
import { mayReturnTheSame } from './equal-returns.js';
import { RelatedTests } from './related-tests.js';
import { type SpanCounts, timesTested } from './span-counts.js';

interface Flow extends Bounds {
  /** Whether the compiler is known to have kept this place. Code that it folded away is not judged. */
  isBuilt: boolean;
}

type If = Extract<Statement, { kind: 'if' }>;

/** CPUs lose some of each other's increments, and gcov credits the difference to an arc that may never have run. */
const RACE_SHARE = 0.001;
const CONFIG_TEST = /^IS_(ENABLED|BUILTIN|MODULE|REACHABLE)$/;

/** Follows control through a function that was entered at most `entries` times, to each jump that has no record. */
export function boundHiddenJumps(body: Statement[], counts: SpanCounts, entries: number): Map<number, Bounds> {
  const walk = new FlowWalk(body, counts, entries === 0 ? 0 : Infinity);
  walk.through(body, { least: 0, most: entries, isBuilt: false }, Infinity);
  return walk.jumps;
}

class FlowWalk {
  readonly jumps = new Map<number, Bounds>();
  private readonly related = new RelatedTests();

  constructor(
    private readonly body: Statement[],
    private readonly counts: SpanCounts,
    /** The upper bound where a label or a loop may lead back: infinite, or 0 if the function never ran. */
    private readonly unbounded: number,
  ) {}

  through(statements: Statement[], entry: Flow, mostAtCase: number): void {
    let flow = entry;
    statements.forEach((statement, index) => {
      if (statement.kind === 'label') flow = { least: 0, most: this.unbounded, isBuilt: false };
      else if (statement.kind === 'case') flow = { least: 0, most: Math.max(flow.most, mostAtCase), isBuilt: false };
      else if (statement.kind === 'if') flow = this.pastIf(statement, flow, statements, index + 1);
      else if ('body' in statement) flow = this.pastLoopOrSwitch(statement, flow);
      else if (statement.kind === 'jump') flow = this.pastJump(statement, flow);
      else flow = this.pastSimple(statement, flow);
    });
  }

  private pastJump(jump: Span, { least, most, isBuilt }: Flow): Flow {
    if (isBuilt && this.counts.isAlone(jump) && this.counts.ofLines(jump).length === 0)
      this.jumps.set(jump.first, { least, most });
    return { least: 0, most: 0, isBuilt: false };
  }

  private pastSimple(statement: Span, flow: Flow): Flow {
    if (!hasCall(statement)) this.related.noteAssignment(statement);
    const count = this.counts.isAlone(statement) ? this.counts.ofFirstLine(statement) : undefined;
    const goesOn = !hasCall(statement) && !hasChoice(statement) && !mayHideCode(statement);
    const least = goesOn ? flow.least : 0;
    if (count === undefined) return { ...flow, least };
    // Something that the source does not show leads here, such as a label in a macro.
    if (count > 0 && flow.most === 0) return { least: 0, most: Infinity, isBuilt: true };
    const most = countsEveryRun(statement) ? Math.min(flow.most, count) : flow.most;
    return { least, most, isBuilt: true };
  }

  private pastLoopOrSwitch(statement: Extract<Statement, { body: Statement[] }>, flow: Flow): Flow {
    const arcs = this.counts.isAlone(statement) ? this.counts.ofBranches(statement) : [];
    if (statement.kind === 'switch') {
      this.through(statement.body, { least: 0, most: 0, isBuilt: false }, flow.most);
    } else {
      const isTestedFirst = statement.words[0] !== 'do' && arcs.length === 2 && !hasChoice(statement);
      const most = isTestedFirst ? Math.max(...arcs) : this.unbounded;
      this.through(statement.body, { least: 0, most, isBuilt: false }, Infinity);
    }
    return {
      least: 0,
      most: hasLabel(statement) ? this.unbounded : flow.most,
      isBuilt: flow.isBuilt && arcs.length > 0,
    };
  }

  private pastIf(statement: If, flow: Flow, siblings: Statement[], next: number): Flow {
    const { counts } = this;
    const { whenTrue, whenFalse } = statement;
    const pairs = counts.branchPairs(statement);
    const tested = pairs.reduce((most, pair) => Math.max(most, timesTested(pair)), 0);
    const lines = counts.ofLines(statement);
    const isContradicted = tested > flow.most || (flow.most === 0 && lines.some((count) => count > 0));
    const most = isContradicted ? Infinity : flow.most;
    const isBuilt =
      (counts.hasBranches ? pairs.length > 0 : lines.length > 0) &&
      !statement.words.some((word) => word === '#' || CONFIG_TEST.test(word));

    let onTrue: Bounds = { least: 0, most };
    let onFalse = onTrue;
    if (isBuilt && tested > 0) {
      const rest = (side: Bounds): Bounds => ({ least: tested - side.most, most: tested - side.least });
      // The optimizer sends a run past the test where it knows the outcome, so some runs may be in no branch.
      const untested = most - tested;
      const side = (outcome: boolean, statements: Statement[], start: number): Bounds => {
        const mayBeSkipped = (later: Span): boolean => this.related.mayDecide(statement, pairs.length, outcome, later);
        const mayBeJoined = hasCall(statement) && mayReturnTheSame(whenTrue[0], statements[start], this.body);
        const evidence =
          untested === 0 && !mayBeJoined ? findEvidence(statements, start, counts, mayBeSkipped) : undefined;
        return boundSide(statement, pairs, tested, evidence);
      };
      const isGuard = whenFalse.length === 0 && endsInJump(whenTrue);
      const falseSide = isGuard ? side(false, siblings, next) : side(false, whenFalse, 0);
      const trueSide = intersect(rest(falseSide), endsInJump(whenTrue) ? undefined : side(true, whenTrue, 0));
      if (trueSide.least <= trueSide.most) {
        const beyondRaces = (least: number): number => (least > tested * RACE_SHARE ? least : 0);
        onTrue = { least: beyondRaces(trueSide.least), most: trueSide.most + untested };
        onFalse = { least: beyondRaces(rest(trueSide).least), most: rest(trueSide).most + untested };
      }
    }
    this.through(whenTrue, { ...onTrue, isBuilt }, Infinity);
    this.through(whenFalse, { ...onFalse, isBuilt }, Infinity);

    if (hasLabel(statement)) return { least: 0, most: this.unbounded, isBuilt: false };
    if (endsInJump(whenTrue) && endsInJump(whenFalse)) return { least: 0, most: 0, isBuilt: false };
    const least = whenFalse.length === 0 ? onFalse.least : 0;
    if (endsInJump(whenTrue)) return { least, most: onFalse.most, isBuilt };
    return { least, most: endsInJump(whenFalse) ? onTrue.most : most, isBuilt };
  }
}

const endsInJump = (statements: Statement[]): boolean => statements.at(-1)?.kind === 'jump';

function intersect(one: Bounds, other = one): Bounds {
  return { least: Math.max(one.least, other.least), most: Math.min(one.most, other.most) };
}

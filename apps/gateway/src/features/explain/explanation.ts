import { ApiProperty } from '@nestjs/swagger';
import type { Constraint, Decision } from '#access';

export class ExplanationStep {
  @ApiProperty({ enum: ['account', 'tenant', 'route', 'request', 'resource'] }) check!: string;
  @ApiProperty() allowed!: boolean;
  @ApiProperty() rule!: string;
  @ApiProperty({ type: String, nullable: true }) reason!: string | null;
  @ApiProperty({ type: String, nullable: true }) message!: string | null;
}

export class Explanation {
  @ApiProperty() allowed!: boolean;
  @ApiProperty({ description: 'The deciding rule' }) rule!: string;
  @ApiProperty({ type: String, nullable: true }) reason!: string | null;
  @ApiProperty({ type: String, nullable: true }) message!: string | null;
  @ApiProperty({ type: String, nullable: true, description: 'What is ANDed onto the search, as a query string' })
  constraint!: string | null;
  @ApiProperty({
    type: Boolean,
    nullable: true,
    description: 'The constraint is exactly the permitted set, so a total is given',
  })
  exact!: boolean | null;
  @ApiProperty({ type: [ExplanationStep] }) steps!: ExplanationStep[];
}

export type Step = readonly [check: string, decision: Decision];

const toStep = ([check, decision]: Step): ExplanationStep => ({
  check,
  allowed: decision.allowed,
  rule: decision.rule,
  reason: decision.allowed ? null : decision.reason,
  message: decision.allowed ? null : decision.message,
});

/** The first denial decides; with none, the last rule does. */
export function explanationOf(checks: readonly [Step, ...Step[]], constraint?: Constraint): Explanation {
  const deciding = checks.find(([, { allowed }]) => !allowed) ?? checks.at(-1) ?? checks[0];
  const { check, ...verdict } = toStep(deciding);
  const shown = verdict.allowed ? constraint : undefined;
  return {
    ...verdict,
    ...(shown?.empty && {
      message: 'Nothing of this type is permitted, so the answer is empty and no search is sent.',
    }),
    constraint: shown && !shown.empty ? shown.query.map((pair) => pair.join('=')).join('&') : null,
    exact: shown?.exact ?? null,
    steps: checks.slice(0, checks.indexOf(deciding) + 1).map(toStep),
  };
}

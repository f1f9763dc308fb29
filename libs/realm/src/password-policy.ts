import type { Definition } from './definition.js';
import { type Json, objects, text } from './json.js';
import { people, usernameOf } from './kinds/people.js';
import type { Survey } from './survey.js';

type Rule = (password: string, number: number | undefined, person: Json) => boolean;

const atLeast =
  (pattern: RegExp): Rule =>
  (password, number = 1) =>
    (password.match(pattern) ?? []).length >= number;

/** The rules of a password policy that need nothing but the password and its owner. */
const RULES = new Map<string, Rule>([
  ['length', (password, number = 8) => password.length >= number],
  ['maxLength', (password, number = 64) => password.length <= number],
  ['digits', atLeast(/\p{Nd}/gu)],
  ['lowerCase', atLeast(/\p{Lowercase}/gu)],
  ['upperCase', atLeast(/\p{Uppercase}/gu)],
  ['specialChars', atLeast(/[^\p{L}\p{Nd}]/gu)],
  ['notUsername', (password, _number, person) => password.toLowerCase() !== usernameOf(person)],
  ['notEmail', (password, _number, person) => password.toLowerCase() !== text(person.email).toLowerCase()],
]);

function isBroken(rule: string, password: string, person: Json): boolean {
  const [, name = '', number] = /^(\w+)(?:\((\d+)\))?/.exec(rule.trim()) ?? [];
  return RULES.get(name)?.(password, number === undefined ? undefined : Number(number), person) === false;
}

/** Keycloak answers a password that breaks the realm's policy with a bare 500, so it is checked here first. */
export function* refusedPasswords({ files }: Definition, { desired, live, steps }: Survey): Generator<string> {
  const policy = text(desired.passwordPolicy ?? live?.passwordPolicy).split(' and ');
  const missing = new Set(steps.filter(({ kind }) => kind === people).map(({ item }) => item.name));
  for (const file of files) {
    for (const [index, person] of objects(file.content.users).entries()) {
      if (!missing.has(usernameOf(person))) continue;
      for (const [position, { value }] of objects(person.credentials).entries()) {
        const broken = text(value) && policy.find((rule) => isBroken(rule, text(value), person));
        const path = ['users', index, 'credentials', position, 'value'];
        if (broken) yield file.describe({ path, message: `breaks the rule ${broken} of the password policy` });
      }
    }
  }
}

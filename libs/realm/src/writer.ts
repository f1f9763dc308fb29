import { InputError } from '#files';
import { type AdminApi, Refusal } from './admin-api.js';
import type { Definition } from './definition.js';
import { differences } from './difference.js';
import { isJson, type Json, type Path, walk } from './json.js';
import { idOf, itemsOf, keyOf, type Kind, type Target } from './kinds/kind.js';
import { inventory, KINDS } from './kinds/order.js';
import { Ledger } from './ledger.js';
import { recordEntries } from './map-entries.js';
import { nameOf } from './overlay.js';
import { type PlanOptions, sidesOf } from './plan.js';
import { readSnapshot } from './snapshot.js';
import { removals, secretKey, type Sides, writesFor } from './steps.js';
import type { Step } from './survey.js';

/** Keycloak refused one step. */
export class StepFailure extends InputError {}

/** `file:line: ` of the entry that a step is about, where one entry of the files is clearly that one. */
function placeOf({ kind, item }: Step, { files }: Definition): string {
  const name = nameOf(item.source) ?? item.source.flow;
  for (const file of files.toReversed()) {
    const places: string[] = [];
    walk(file.content[kind.section ?? ''], (value, path) => {
      if (isJson(value) && nameOf(value) === name) places.push(file.locate([kind.section ?? '', ...path]));
    });
    if (name !== undefined && places.length > 0) return places.length === 1 ? `${places[0] ?? ''}: ` : `${file.name}: `;
  }
  return '';
}

const isReplaced = ({ kind, item, current, differences: found }: Step) => !!current && !!kind.replaces?.(found, item);

async function perform(step: Step, target: Target): Promise<void> {
  const { action, kind, item, current } = step;
  if (action === 'create') await kind.create?.(item, target);
  else if (!current) throw new Refusal(404, 'It does not exist');
  else if (action === 'delete') await kind.remove?.(item, target);
  else if (isReplaced(step)) await kind.replace?.(item, current, target);
  else await kind.update(item, current, target);
}

/** Writes the differences between a definition and a realm that exists, and keeps the ledger in step. */
export class Writer {
  readonly ledger: Ledger;
  #sides: Sides;

  constructor(
    private readonly api: AdminApi,
    private readonly definition: Definition,
    private readonly options: PlanOptions,
    live: Json,
  ) {
    this.ledger = new Ledger(live);
    this.#sides = this.#compareWith(live);
  }

  get live(): Json {
    return this.#sides.live;
  }

  #compareWith(live: Json): Sides {
    this.ledger.settle((key) => {
      const entry = inventory(live).get(key);
      return entry && idOf(entry.item);
    });
    return sidesOf(this.definition, live, this.options, this.ledger).sides;
  }

  async #reread(): Promise<void> {
    const live = await readSnapshot(this.api, this.definition);
    if (!live) throw new InputError(`Realm ${this.api.realm} was removed during the run.`);
    this.#sides = this.#compareWith(live);
  }

  /** Notes each secret of the items just written that Keycloak now masks. */
  rememberSecrets(kind: Kind, written: Json, names?: ReadonlySet<string>): void {
    for (const { name, fields } of itemsOf(kind, written).values()) {
      if (names && !names.has(name)) continue;
      const isMaskOf = (secret: string, path: Path) => {
        this.ledger.rememberSecret(secretKey(keyOf(kind, name), path), secret);
        return true;
      };
      Array.from(differences(fields, itemsOf(kind, this.live).get(name)?.fields, { isMaskOf }));
    }
  }

  async #attempt(step: Step): Promise<void> {
    const { action, key, kind, item, current } = step;
    try {
      await perform(step, { api: this.api, live: this.live, desired: this.#sides.desired });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const status = error instanceof Refusal ? error.status : undefined;
      // It went with something else that was removed.
      if (action === 'delete' && status === 404) return;
      // A conflict means that someone else made it first.
      if (action === 'create' && status === 409) this.ledger.forget(key);
      const place = action === 'delete' ? '' : placeOf(step, this.definition);
      throw new StepFailure(`${place}Cannot ${action} ${key}. ${error.message.replace(/\.$/, '')}.`, { cause: error });
    }
    if (action !== 'delete') recordEntries(kind, item, current, this.ledger);
  }

  /** A write has side effects (a new client gets scopes and a service account), so the realm is read again after. */
  async #run(steps: readonly Step[]): Promise<Step[]> {
    const possible = steps.filter(({ obstacle }) => !obstacle);
    if (possible.length === 0) return [];
    const creations = possible.filter((step) => {
      const { action, key, item, current } = step;
      if (action === 'create') return !item.permanent;
      return isReplaced(step) && !!current && this.ledger.owns(key, idOf(current));
    });
    for (const { key, kind, item } of creations) {
      this.ledger.intend(key);
      recordEntries(kind, item, undefined, this.ledger);
    }
    if (creations.length > 0) await this.ledger.save(this.api);
    for (const step of possible) await this.#attempt(step);
    await this.#reread();
    return possible;
  }

  /** One pass over every kind, in dependency order. */
  async writeAll(): Promise<void> {
    try {
      for (const kind of KINDS) {
        const { desired } = this.#sides;
        const done = await this.#run(writesFor(kind, this.#sides));
        this.rememberSecrets(kind, desired, new Set(done.map(({ item }) => item.name)));
      }
      if (this.options.prune) await this.#run(removals(this.#sides));
    } catch (error) {
      // After a refusal Keycloak still answers: what was not created must not stay in the ledger as intended.
      if ((error as Error).cause instanceof Refusal) {
        await this.#reread();
        await this.ledger.save(this.api).catch(() => undefined);
      }
      throw error;
    }
  }
}

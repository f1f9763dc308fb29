import { schemaReader } from '../json-schema.js';
import { load } from './checkout.js';

/** The keys of the files that users write. */
export async function fileFormats() {
  const { z } = await load('zod');
  const { parsePolicy } = await load('#access');
  const { parseMapping } = await load('#migration');
  const { runPolicyTests } = await load('#gateway/features/explain/policy-test.js');
  const { loadPolicy } = await load('#gateway/core/identity/policy-file.js');

  /** The parsers keep their schemas private. But given a list for a file, zod tells its error map which schema refused. */
  function formatOf(parse) {
    let schema;
    let refusal;
    z.config({ customError: ({ inst }) => void (schema ??= inst) });
    try {
      parse('[]', 'list.yaml');
    } catch (error) {
      refusal = error;
    }
    if (!schema) throw new Error('The parser did not refuse a list by a schema.', { cause: refusal });
    return { $takes: schemaReader()(z.toJSONSchema(schema, { io: 'input' })) };
  }

  const policy = loadPolicy();
  return {
    'policy file': formatOf(parsePolicy),
    'policy test cases': formatOf((text, name) => runPolicyTests(text, name, policy, [], {})),
    'import mapping': formatOf(parseMapping),
  };
}

import { packagePath } from '#files';
import { freePort } from '#local-stack';
import { createDatabase, eventually, stack, tempFolder } from '../support/index.js';
import { serve } from './users-machine.js';

/** Node 24 starts again on itself, as an older Node would. */
const AS_NODE_20 =
  'data:text/javascript,process.env.CHARTGATE_RELAUNCHED||Object.defineProperty(process.versions,"node",{value:"20.19.0"})';

test('under an older Node, the gateway does not outlive a killed launcher', async () => {
  const env = {
    ...stack.env,
    CHARTGATE_PORT: await freePort(),
    CHARTGATE_PUBLIC_URL: '',
    CHARTGATE_DATABASE_URL: await createDatabase(),
  };
  const command = [process.execPath, '--import', AS_NODE_20, packagePath('bin/chartgate.js'), 'serve'];
  const { url, stop } = await serve(tempFolder(), command, env, /Chartgate is ready at (\S+)\n/);
  const answers = () =>
    fetch(`${url}/health/live`).then(
      ({ ok }) => ok,
      () => false,
    );
  expect(await answers()).toBe(true);
  void stop('SIGKILL');
  await eventually(async () => expect(await answers()).toBe(false));
});

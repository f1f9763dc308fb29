import { hash, randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packagePath } from '#files';
import { freePort } from '#local-stack';
import { observation, withId } from '../fhir/clinic.js';
import {
  afterSuite,
  createClientKey,
  createTenant,
  createUser,
  fhirClient,
  httpClient,
  keycloakAdmin,
  keyOf,
  plant,
  postForm,
  ref,
  stack,
  startGateway,
  unique,
} from '../support/index.js';
import { userAgent } from './user-agent.js';

export const APP_ORIGIN = 'https://app.example.org';
export const CEILING =
  'openid fhirUser profile launch launch/patient launch/encounter offline_access online_access patient/*.cruds user/*.cruds';
export const STANDALONE = 'launch/patient openid fhirUser offline_access patient/*.rs';
export const EHR = 'launch openid fhirUser offline_access patient/*.rs';

/** A copy of the shipped sign-in client for a gateway on this port, so that the realm's own is never changed. */
export async function createLoginClient(url: string) {
  const { clients } = JSON.parse(readFileSync(packagePath('realm-export.json'), 'utf8'));
  const [clientId, secret, admin] = [unique('smart'), unique('secret'), keycloakAdmin()];
  const shipped = clients.find((client) => client.clientId === 'chartgate-smart');
  const { id } = await admin.clients.create({ ...shipped, clientId, secret, rootUrl: url });
  afterSuite(() => admin.clients.del({ id }));
  return { CHARTGATE_SMART_CLIENT_ID: clientId, CHARTGATE_SMART_CLIENT_SECRET: secret };
}

function chart(given: string, family: string, birthDate: string, visits: string[]) {
  const patient = withId({ resourceType: 'Patient', name: [{ given: [given], family }], birthDate });
  const subject = ref(patient);
  const coding = [{ system: 'http://terminology.hl7.org/CodeSystem/condition-category', code: 'problem-list-item' }];
  return {
    id: patient.id,
    patient,
    vital: withId(observation(patient, 'vital-signs')),
    lab: withId(observation(patient, 'laboratory')),
    condition: withId({ resourceType: 'Condition', subject, category: [{ coding }] }),
    visits: visits.map((start) =>
      withId({
        resourceType: 'Encounter',
        status: 'finished',
        class: { code: 'AMB' },
        subject,
        period: { start, end: start },
      }),
    ),
  };
}

/** One tenant with the patients Ann (two visits) and Ben (one), and another with Zed. */
export async function openPractice(env = {}, publicPort?: number) {
  const port = publicPort ?? (await freePort());
  const url = `http://localhost:${port}`;
  const [login, tenant, otherTenant] = await Promise.all([createLoginClient(url), createTenant(), createTenant()]);
  const ann = chart('Ann', 'Example', '1980-02-03', ['2023-05-06', '2024-07-08']);
  const ben = chart('Ben', 'Sample', '2015-04-05', ['2024-01-02']);
  const zed = chart('Zed', 'Other', '1970-01-01', []);
  const practitioner = withId({ resourceType: 'Practitioner', name: [{ family: 'Test' }] });
  const resources = ({ id, ...rest }) => Object.values(rest).flat();
  const user = (roles: string[], options = {}) => createUser({ tenants: [tenant], roles, ...options });
  const [gateway, admin, doctor, asAnn] = await Promise.all([
    startGateway({ CHARTGATE_PORT: String(port), CHARTGATE_PUBLIC_URL: url, ...login, ...env }),
    user(['admin']),
    user(['practitioner'], { fhirUser: keyOf(practitioner) }),
    user(['patient'], { patientIds: [ann.id], fhirUser: keyOf(ann.patient) }),
    plant(tenant, [practitioner, ...resources(ann), ...resources(ben)]).then(() => plant(otherTenant, resources(zed))),
  ]);
  const base = `${url}/fhir`;
  const apiOf = async (someone) => httpClient(`${url}/api`, await someone.token());
  const api = await apiOf(admin);
  const browser = () => userAgent([url, new URL(stack.keycloak.url).origin]);
  const signIn = (page, { username, password }) =>
    page.valuesOf('password').length > 0 ? page.submit({ username, password }) : page;

  /** What an app does, given its registration. It sends what Inferno sends, and no more. */
  function appOf({ client_id, client_secret, redirect_uris: [redirect_uri] }, key?) {
    async function call(endpoint: string, fields, headers = {}) {
      const own = key ? await key.credentials(client_id, `${url}/oauth/token`) : !client_secret && { client_id };
      const basic = client_secret && { authorization: `Basic ${btoa(`${client_id}:${client_secret}`)}` };
      return postForm(`${url}/oauth/${endpoint}`, { ...own, ...fields }, { ...basic, ...headers });
    }

    async function authorize({ agent = browser(), post = false, ...overrides } = {}) {
      const [verifier, state] = [`${randomUUID()}-${randomUUID()}`, randomUUID()];
      const code_challenge = hash('sha256', verifier, 'base64url');
      const all = {
        response_type: 'code',
        client_id,
        redirect_uri,
        scope: STANDALONE,
        state,
        aud: base,
        code_challenge,
        code_challenge_method: 'S256',
        ...overrides,
      };
      const params = new URLSearchParams(Object.entries(all).filter(([, value]) => value !== undefined));
      const page = await (post
        ? agent.visit(`${url}/oauth/authorize`, params)
        : agent.visit(`${url}/oauth/authorize?${params}`));
      const exchange = (code, fields = {}, headers = {}) =>
        call(
          'token',
          { grant_type: 'authorization_code', code, redirect_uri, code_verifier: verifier, ...fields },
          headers,
        );
      return { page, state, code_challenge, exchange };
    }

    /** Goes as far as the first page after the sign-in. */
    async function begin(someone, params = {}) {
      const request = await authorize(params);
      return { ...request, page: await signIn(request.page, someone) };
    }

    async function approve(someone, { patient = undefined, consent = {}, ...params } = {}) {
      const request = await begin(someone, params);
      const page = patient ? await request.page.submit({ patient }) : request.page;
      const { answer } = await page.submit({ decision: 'allow', ...consent });
      return { ...request, answer };
    }

    async function launch(someone, options = {}) {
      const { exchange, answer } = await approve(someone, options);
      const { status, body, text } = await exchange(answer.code);
      if (status !== 200) throw new Error(`The launch failed: ${JSON.stringify(answer)} ${text}`);
      return body;
    }

    const refresh = (refresh_token, fields = {}) =>
      call('token', { grant_type: 'refresh_token', refresh_token, ...fields });
    return { id: client_id, secret: client_secret, call, authorize, begin, approve, launch, refresh };
  }

  async function register(method = 'none', fields = {}) {
    const key = method === 'private_key_jwt' ? await createClientKey('RS384') : undefined;
    const metadata = {
      client_name: 'Test app',
      redirect_uris: [`${APP_ORIGIN}/callback`],
      launch_uri: `${APP_ORIGIN}/launch`,
      scope: CEILING,
      token_endpoint_auth_method: method,
      jwks: key?.jwks,
      ...fields,
    };
    const { status, body, text } = await api.post('apps', metadata);
    if (status !== 201) throw new Error(`The app was not registered: ${text}`);
    return { ...appOf(body, key), metadata };
  }

  async function handleFor(someone, app, context = {}) {
    const { body, text } = await (await apiOf(someone)).post('launches', { clientId: app.id, ...context });
    if (!body.launchUrl) throw new Error(`There is no launch: ${text}`);
    return new URL(body.launchUrl).searchParams.get('launch');
  }

  const fhir = ({ access_token }) => fhirClient(base, access_token);
  const statusOf = async (tokens, target) =>
    (await fhir(tokens).get(typeof target === 'string' ? target : keyOf(target))).status;
  return {
    gateway,
    url,
    base,
    tenant,
    otherTenant,
    ann,
    ben,
    zed,
    practitioner,
    admin,
    doctor,
    asAnn,
    user,
    api,
    apiOf,
    browser,
    signIn,
    appOf,
    register,
    handleFor,
    fhir,
    statusOf,
  };
}

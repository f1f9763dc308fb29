import { createRemoteJWKSet, decodeJwt, importJWK, jwtVerify } from 'jose';
import { CATEGORY, withId } from '../fhir/clinic.js';
import { hapi, httpClient, keycloakAdmin, keyOf, keysOf, plant, ref, transactionOf } from '../support/index.js';
import { APP_ORIGIN, EHR, openPractice, STANDALONE } from './practice.js';

const practice = await openPractice();
const {
  url,
  base,
  tenant,
  otherTenant,
  ann,
  ben,
  zed,
  practitioner,
  doctor,
  asAnn,
  fhir,
  statusOf,
  register,
  handleFor,
} = practice;
const app = await register();
const anyone = httpClient(url);
const doctorApi = await practice.apiOf(doctor);

const US_CORE =
  `AllergyIntolerance CarePlan CareTeam Condition Device DiagnosticReport DocumentReference Goal Immunization
  MedicationRequest Observation Procedure Encounter ServiceRequest Coverage MedicationDispense`.split(/\s+/);
const searchStatuses = async (tokens) =>
  Object.fromEntries(
    await Promise.all(
      ['Patient', ...US_CORE].map(async (type) => [
        type,
        await statusOf(tokens, `${type}?${type === 'Patient' ? '_id' : 'patient'}=${ann.id}`),
      ]),
    ),
  );

describe.each([
  ['item 46: a public client', 'none'],
  ['a symmetric client', 'client_secret_basic'],
  ['items 11, 51: an asymmetric client', 'private_key_jwt'],
])('%s', (_, method) => {
  let client, tokens;
  const expectTokenReply = ({ status, headers, body }) => {
    expect([status, headers.get('cache-control'), headers.get('pragma')]).toEqual([200, 'no-store', 'no-cache']);
    expect(body).toMatchObject({
      access_token: expect.any(String),
      refresh_token: expect.any(String),
      token_type: 'Bearer',
      expires_in: 3600,
      patient: ann.id,
      tenant,
    });
    expect(body.scope.split(' ').sort()).toEqual(STANDALONE.split(' ').sort());
  };

  test('items 8, 9, 10, 12, 13, 14, 15, 38, 40: launches standalone', async () => {
    client = await register(method);
    const { answer, state, exchange } = await client.approve(asAnn);
    expect(answer).toEqual({ code: expect.any(String), state, iss: `${url}/oauth` });
    const reply = await exchange(answer.code, {}, { origin: APP_ORIGIN });
    expectTokenReply(reply);
    expect(reply.headers.get('access-control-allow-origin')).toBe(APP_ORIGIN);
    tokens = reply.body;
    expect([await statusOf(tokens, ann.patient), await statusOf(tokens, ben.patient)]).toEqual([200, 404]);
    expect(decodeJwt(tokens.id_token).fhirUser).toBe(`${base}/Patient/${ann.id}`);
  });

  test('items 14, 24, 25, 40, 41: refreshes with and without scope, and not with a made-up token', async () => {
    for (const scope of [undefined, tokens.scope]) {
      const reply = await client.refresh(tokens.refresh_token, { scope });
      expectTokenReply(reply);
      expect([reply.body.refresh_token === tokens.refresh_token, await statusOf(reply.body, ann.patient)]).toEqual([
        false,
        200,
      ]);
      tokens = reply.body;
    }
    expect(await client.refresh('made-up')).toMatchObject({ status: 400, body: { error: 'invalid_grant' } });
  });

  test('item 85: only a public client refreshes without naming itself', async () => {
    const unnamed = {
      grant_type: 'refresh_token',
      refresh_token: tokens.refresh_token,
      client_id: undefined,
      client_assertion: undefined,
    };
    const { status } = await app.call('token', unnamed);
    expect(status).toBe(method === 'none' ? 200 : 401);
  });
});

describe('an EHR launch', () => {
  test('items 7, 16, 29, 30, 31, 44, 53: has one context at the exchange, after a refresh and in introspection', async () => {
    const fhirContext = [
      { reference: keyOf(ann.lab) },
      { canonical: 'https://example.org/Questionnaire/q|1', type: 'Questionnaire' },
    ];
    const given = { encounter: ann.visits[0].id, intent: 'review', fhirContext };
    const { status, body } = await doctorApi.post('launches', { clientId: app.id, ...given, needPatientBanner: false });
    const opened = new URL(body.launchUrl);
    expect([status, opened.origin + opened.pathname, opened.searchParams.get('iss')]).toEqual([
      201,
      `${APP_ORIGIN}/launch`,
      base,
    ]);

    const tokens = await app.launch(doctor, {
      post: true,
      launch: opened.searchParams.get('launch'),
      scope: 'launch openid fhirUser offline_access user/*.rs',
    });
    const { scope, smart_style_url } = tokens;
    const context = {
      ...given,
      patient: ann.id,
      tenant,
      need_patient_banner: false,
      fhirUser: `${base}/${keyOf(practitioner)}`,
      scope,
      smart_style_url,
    };
    const { iss, sub } = decodeJwt(tokens.id_token);
    expect(tokens).toMatchObject(context);
    expect((await app.refresh(tokens.refresh_token)).body).toMatchObject(context);
    const introspected = (await app.call('introspect', { token: tokens.access_token })).body;
    expect(introspected).toMatchObject({ ...context, active: true, client_id: app.id, iss, sub });
    expect(introspected.exp - introspected.iat).toBe(3600);
    expect((await anyone.get(smart_style_url)).body).toHaveProperty('color_background');
    expect([
      await statusOf(tokens, ann.visits[0]),
      await statusOf(tokens, ben.patient),
      await statusOf(tokens, zed.patient),
    ]).toEqual([200, 200, 404]);
  });

  test('items 5, 17, 18, 19, 20, 21, 22, 23: gives an ID token that verifies, and whose fhirUser can be read', async () => {
    const role = withId({ resourceType: 'PractitionerRole', practitioner: ref(practitioner) });
    await plant(tenant, [role]);
    const nurse = await practice.user(['nurse'], { fhirUser: keyOf(role) });
    const tokens = await app.launch(nurse, {
      scope: EHR,
      nonce: 'n-1',
      launch: await handleFor(nurse, app, { patient: ann.id }),
    });

    const { body: openid, headers } = await anyone.get(
      `${decodeJwt(tokens.id_token).iss}/.well-known/openid-configuration`,
    );
    const smart = (await anyone.get('fhir/.well-known/smart-configuration')).body;
    const { issuer, authorization_endpoint, token_endpoint, jwks_uri } = smart;
    expect(headers.get('content-type')).toMatch(/^application\/json/);
    expect(openid).toMatchObject({
      issuer,
      authorization_endpoint,
      token_endpoint,
      jwks_uri,
      response_types_supported: ['code'],
      subject_types_supported: ['public'],
      id_token_signing_alg_values_supported: ['RS256'],
    });
    const [key] = (await anyone.get(jwks_uri)).body.keys;
    expect([key.kty, (await importJWK(key))['type']]).toEqual(['RSA', 'public']);

    const { payload, protectedHeader } = await jwtVerify(tokens.id_token, createRemoteJWKSet(new URL(jwks_uri)), {
      issuer,
      audience: app.id,
      requiredClaims: ['exp', 'iat'],
    });
    expect([protectedHeader, payload]).toMatchObject([
      { alg: 'RS256', kid: key.kid },
      { sub: nurse.id, nonce: 'n-1', fhirUser: `${base}/${keyOf(practitioner)}` },
    ]);
    const read = await fhir(tokens).get(payload.fhirUser as string, { origin: APP_ORIGIN });
    expect([read.body.resourceType, read.headers.get('access-control-allow-origin')]).toEqual([
      'Practitioner',
      APP_ORIGIN,
    ]);
    expect([
      await statusOf({ access_token: tokens.id_token }, ann.patient),
      await statusOf({ access_token: tokens.refresh_token }, ann.patient),
    ]).toEqual([401, 401]);
  });

  test('gives fhirUser only to an account that has one, and reading it takes a scope for its type', async () => {
    const scope = 'openid fhirUser user/Patient.rs';
    const [linked, unlinked] = [await app.launch(doctor, { scope }), await app.launch(practice.admin, { scope })];
    expect([linked.scope, await statusOf(linked, practitioner)]).toEqual([scope, 403]);
    expect([unlinked.scope, unlinked.fhirUser]).toEqual(['openid user/Patient.rs', undefined]);
  });

  test("item 45: grants an exact Patient scope, for the chart's patient whatever the form says", async () => {
    const scope = 'launch openid fhirUser offline_access patient/Patient.rs';
    const tokens = await app.launch(doctor, {
      scope,
      launch: await handleFor(doctor, app, { patient: ann.id }),
      consent: { patient: ben.id },
    });
    expect([tokens.scope, tokens.patient]).toEqual([scope, ann.id]);
    expect(await Promise.all([ann.patient, ben.patient, ann.vital].map((one) => statusOf(tokens, one)))).toEqual([
      200, 404, 403,
    ]);
  });

  test('has a handle that works once, for its own user and app', async () => {
    const params = { scope: EHR, launch: await handleFor(doctor, app, { patient: ann.id }) };
    const refused = (cause) => ({ error: 'invalid_request', error_description: expect.stringContaining(cause) });
    expect((await app.begin(asAnn, params)).page.answer).toMatchObject(refused('another user'));
    expect((await (await register()).begin(doctor, params)).page.answer).toMatchObject(refused('another app'));
    const [first, second] = [await app.authorize(params), await app.authorize(params)];
    expect((await practice.signIn(first.page, doctor)).words).toContain('Ann Example');
    expect((await practice.signIn(second.page, doctor)).answer).toMatchObject(refused('used'));
  });

  test.each([
    ["another tenant's patient", { patient: zed.id }, 404],
    ["another patient's encounter", { patient: ann.id, encounter: ben.visits[0].id }, 400],
    ['a hidden resource in fhirContext', { fhirContext: [{ reference: keyOf(zed.lab) }] }, 404],
    ['item 16: an empty fhirContext item', { fhirContext: [{ type: 'Observation' }] }, 400],
    ['item 16: an unknown type', { fhirContext: [{ identifier: { value: '1' }, type: 'Thing' }] }, 400],
    ['a Patient in the role launch', { fhirContext: [{ reference: keyOf(ben.patient) }] }, 400],
    ['an unknown app', { clientId: 'nobody' }, 404],
  ])('is not made for %s', async (_, fields, status) => {
    expect((await doctorApi.post('launches', { clientId: app.id, ...fields })).status).toBe(status);
  });

  test("cannot be made, nor apps managed, with an app's token, even an administrator's", async () => {
    const api = httpClient(`${url}/api`, (await app.launch(practice.admin, { scope: 'user/*.cruds' })).access_token);
    const replies = await Promise.all([
      api.post('launches', { clientId: app.id }),
      api.post('apps', app.metadata),
      api.get('apps'),
      api.get('me/apps'),
      api.get('users'),
    ]);
    for (const { status, body } of replies)
      expect([status, body.message]).toEqual([403, expect.stringContaining('FirstPartyClient')]);
  });
});

describe('the pickers', () => {
  test('list and search only permitted patients, and take no other', async () => {
    const { page } = await app.begin(doctor);
    expect(page.valuesOf('patient')).toEqual([ann.id, ben.id]);
    for (const [search, found] of [
      ['sam', [ben.id]],
      ['1980-02-03', [ann.id]],
      ['Zed', []],
      ['1980-02-31', []],
      ['"><b>,$|\\', []],
    ]) {
      const result = await page.submit({ search });
      expect([result.status, result.valuesOf('patient'), result.valuesOf('search')]).toEqual([200, found, [search]]);
    }
    expect((await page.submit({ patient: zed.id })).status).toBe(404);
    const consent = await page.submit({ patient: ann.id });
    expect((await consent.submit({ decision: 'allow', patient: zed.id })).status).toBe(404);
  });

  test('page through a long list', async () => {
    const many = Array.from({ length: 11 }, (_, at) =>
      withId({ resourceType: 'Patient', name: [{ family: `Many${at + 10}` }] }),
    );
    await plant(tenant, many);
    const ids = many.map(({ id }) => id);
    const { page } = await app.begin(await practice.user(['patient'], { patientIds: ids }));
    const next = await page.submit({ page: '2' });
    expect([page.valuesOf('patient'), next.valuesOf('patient'), next.valuesOf('page')]).toEqual([
      ids.slice(0, 10),
      [ids[10]],
      ['1'],
    ]);
    await hapi.post('', transactionOf(many.map((one) => ({ request: { method: 'DELETE', url: keyOf(one) } }))));
  });

  test('page by one where that is the largest page size, and do not take it for the only choice', async () => {
    const small = await openPractice({ CHARTGATE_FHIR_MAX_PAGE_SIZE: '1', CHARTGATE_FHIR_DEFAULT_PAGE_SIZE: '1' });
    const { page } = await (await small.register()).begin(small.doctor, { scope: 'launch/encounter patient/*.rs' });
    const visits = await page.submit({ patient: small.ann.id });
    const pages = [page, await page.submit({ page: '2' }), await page.submit({ search: '2015-04-05' })];
    pages.push(visits, await visits.submit({ page: '2' }));
    expect(
      pages.map(({ valuesOf }, at) => [...valuesOf(at < 3 ? 'patient' : 'encounter'), ...valuesOf('page')]),
    ).toEqual([
      [small.ann.id, '2'],
      [small.ben.id, '1'],
      [small.ben.id],
      [small.ann.visits[1].id, '2'],
      [small.ann.visits[0].id, '1'],
    ]);
    // The lists of /api take several searches for one page.
    const [list, latest] = [
      await small.api.get('patients?pageSize=2'),
      await small.api.get('patients/summaries?limit=2'),
    ];
    expect([list.body.data.length, latest.body.length]).toEqual([2, 2]);
    await small.gateway.stop();
  });

  test('show a parent their own children, and a patient no choice at all', async () => {
    const parent = await practice.user(['patient'], { patientIds: [ann.id, ben.id, zed.id] });
    expect((await app.begin(parent)).page.valuesOf('patient')).toEqual([ann.id, ben.id]);
    const { page } = await app.begin(asAnn);
    expect(page.words).toContain('Share with Test app?');
    expect((await page.submit({ decision: 'allow', patient: ben.id })).status).toBe(404);
  });

  test('offer the encounters of the chosen patient, unless there is only one', async () => {
    const scope = 'launch/patient launch/encounter patient/*.rs';
    const { page, exchange } = await app.begin(doctor, { scope });
    const visits = await page.submit({ patient: ann.id });
    expect(visits.valuesOf('encounter')).toEqual([ann.visits[1].id, ann.visits[0].id]);
    expect((await visits.submit({ search: '2023' })).valuesOf('encounter')).toEqual([ann.visits[0].id]);
    expect((await visits.submit({ encounter: ben.visits[0].id })).status).toBe(400);
    const { answer } = await (await visits.submit({ encounter: ann.visits[0].id })).submit({ decision: 'allow' });
    expect((await exchange(answer.code)).body).toMatchObject({
      patient: ann.id,
      encounter: ann.visits[0].id,
      need_patient_banner: true,
    });
    expect(await app.launch(doctor, { scope, patient: ben.id })).toMatchObject({
      patient: ben.id,
      encounter: ben.visits[0].id,
    });
  });

  test.each([
    ['has no linked patient', { roles: ['patient'] }, 'fhir_patient_id'],
    ["is not in the app's tenant", { roles: ['admin'], tenants: [otherTenant] }, 'tenant'],
  ])('send back a user who %s', async (_, { roles, ...options }, cause) => {
    const { page } = await app.begin(await practice.user(roles, options));
    expect(page.answer).toMatchObject({ error: 'access_denied', error_description: expect.stringContaining(cause) });
  });

  test("bind a user of two tenants to the app's", async () => {
    const both = await practice.user(['practitioner'], { tenants: [tenant, otherTenant] });
    const tokens = await app.launch(both, { scope: 'user/Patient.rs', aud: `${base}/${tenant}` });
    expect(keysOf((await fhir(tokens).get('Patient')).body)).toEqual([ann.patient, ben.patient].map(keyOf).sort());
    expect(await statusOf(tokens, `${otherTenant}/Patient`)).toBe(403);
  });
});

describe('scopes', () => {
  test.each([
    ['items 39, 42', 'patient/*.rs'],
    ['items 52, 87', 'patient/*.read'],
    ['item 38', ['Patient', ...US_CORE].map((type) => `patient/${type}.rs`).join(' ')],
  ])('%s: full access searches every US Core type', async (_, scope) => {
    const tokens = await app.launch(asAnn, { scope });
    expect([tokens.scope, tokens.patient, tokens.refresh_token]).toEqual([scope, ann.id, undefined]);
    expect(new Set(Object.values(await searchStatuses(tokens)))).toEqual(new Set([200]));
    expect(await statusOf({}, ann.patient)).toBe(401);
  });

  test('item 43: a second launch keeps only what is ticked', async () => {
    const agent = practice.browser();
    const full = await app.launch(asAnn, { agent });
    const { page, exchange } = await app.begin(asAnn, { agent });
    const share = page.valuesOf('share').filter((key) => /^(identity|Patient|Condition|Observation)\b/.test(key));
    const { body } = await exchange((await page.submit({ decision: 'allow', share })).answer.code);
    expect(body.scope).toBe(
      'launch/patient openid fhirUser offline_access patient/Condition.rs patient/Observation.rs patient/Patient.rs',
    );
    expect(await searchStatuses(body)).toEqual({
      ...Object.fromEntries(US_CORE.map((type) => [type, 403])),
      Patient: 200,
      Condition: 200,
      Observation: 200,
    });
    expect(await statusOf(full, `Encounter?patient=${ann.id}`)).toBe(200);
  });

  test('items 56, 57: the user narrows Condition and Observation by category', async () => {
    const [problems, labs] = [
      'category=http://terminology.hl7.org/CodeSystem/condition-category|problem-list-item',
      `category=${CATEGORY}|laboratory`,
    ];
    const share = ['Patient', 'Condition', `Condition?${problems}`, 'Observation', `Observation?${labs}`, 'Encounter'];
    const tokens = await app.launch(asAnn, {
      scope: 'openid patient/Condition.rs patient/Observation.rs patient/Patient.rs',
      consent: { share },
    });
    expect([tokens.scope, tokens.id_token]).toEqual([
      `patient/Condition.rs?${problems} patient/Observation.rs?${labs} patient/Patient.rs`,
      undefined,
    ]);
    expect(await Promise.all([ann.condition, ann.lab, ann.vital].map((one) => statusOf(tokens, one)))).toEqual([
      200, 200, 404,
    ]);
    expect((await fhir(tokens).get(keyOf(ann.vital))).body.resourceType).toBe('OperationOutcome');
  });

  test('a record in two categories is shared if either is', async () => {
    const both = { ...ann.vital, id: `${ann.vital.id}-2`, category: [...ann.vital.category, ...ann.lab.category] };
    await plant(tenant, [both]);
    const share = ['Observation', `Observation?category=${CATEGORY}|laboratory`];
    const tokens = await app.launch(asAnn, { scope: 'patient/Observation.rs', consent: { share } });
    expect([await statusOf(tokens, both), await statusOf(tokens, ann.vital)]).toEqual([200, 404]);
  });

  test('a patient/ scope does not follow Patient.link, in either direction', async () => {
    const [first, second] = [withId({ resourceType: 'Patient' }), withId({ resourceType: 'Patient' })];
    const linkedTo = (other) => [{ other: ref(other), type: 'seealso' }];
    await plant(tenant, [
      { ...first, link: linkedTo(second) },
      { ...second, link: linkedTo(first) },
    ]);
    const launch = await handleFor(doctor, app, { patient: first.id });
    const tokens = await app.launch(doctor, { scope: EHR, launch });
    expect([await statusOf(tokens, first), await statusOf(tokens, second)]).toEqual([200, 404]);
    expect(keysOf((await fhir(tokens).get('Patient')).body)).toEqual([keyOf(first)]);
  });

  test('items 86, 88: unknown and system scopes are left out, and a role cuts down the rest', async () => {
    const tokens = await app.launch(asAnn, {
      scope: 'user/*.* patient/*.read openid profile  email system/*.rs patient/Thing.rs patient/Patient.sr launch "x"',
    });
    expect(tokens.scope).toBe('user/*.read patient/*.read openid profile');
    expect(decodeJwt(tokens.id_token).profile).toBe(`${base}/Patient/${ann.id}`);
    expect([
      await statusOf(tokens, ben.patient),
      (await fhir(tokens).put(keyOf(ann.patient), ann.patient)).status,
    ]).toEqual([404, 403]);
  });

  test("the app's ceiling cuts down a request, and a write scope writes", async () => {
    const narrow = await register('none', { scope: 'patient/Observation.crs patient/Patient.r' });
    const tokens = await narrow.launch(doctor, {
      scope: 'openid offline_access patient/*.cruds user/*.rs',
      patient: ben.id,
    });
    expect(tokens.scope).toBe('patient/Observation.crs patient/Patient.r');
    const write = async ({ id, ...resource }) => (await fhir(tokens).post('Observation', resource)).status;
    expect([await write(ben.vital), await write(ann.vital)]).toEqual([201, 403]);
  });

  test('item 24: a refresh may repeat a grant that consent spelled out into over 200 scopes', async () => {
    const scope = 'offline_access patient/*.read patient/*.write user/*.read user/*.write';
    const { page: picker, exchange } = await app.begin(doctor, { scope });
    const page = await picker.submit({ patient: ann.id });
    const share = page.valuesOf('share').filter((key) => key !== 'Goal');
    const tokens = (await exchange((await page.submit({ decision: 'allow', share })).answer.code)).body;
    expect(tokens.scope.split(' ').length).toBeGreaterThan(200);
    const { status, body } = await app.refresh(tokens.refresh_token, { scope: tokens.scope });
    expect([status, body.scope]).toEqual([200, tokens.scope]);
  });

  test.each([
    ['*', 4, 3, undefined],
    ['*', 4, 4, 'invalid_scope'],
    ['Patient', 40, 10, undefined],
    ['Patient', 40, 11, 'invalid_scope'],
    ['Patient', 200, 200, 'invalid_scope'],
  ])('on %s, %i filters of a ceiling times %i of a request give the error %s', async (type, own, asked, error) => {
    const filtered = (name, length) => Array.from({ length }, (_, at) => `patient/${type}.rs?${name}=a${at}`).join(' ');
    const wide = await register('none', { scope: filtered('_id', own) });
    const { page } = await wide.authorize({ scope: filtered('_tag', asked) });
    expect([page.url.origin === APP_ORIGIN, page.answer.error]).toEqual([error !== undefined, error]);
  });

  test('a refresh can ask for less, never for more', async () => {
    const { refresh_token } = await app.launch(asAnn);
    for (const scope of ['patient/*.cruds', 'user/Patient.rs', 'online_access'])
      expect((await app.refresh(refresh_token, { scope })).body.error).toBe('invalid_scope');
    const less = (await app.refresh(refresh_token, { scope: 'patient/Patient.r' })).body;
    expect([less.scope, await statusOf(less, ann.patient), await statusOf(less, ann.lab)]).toEqual([
      'patient/Patient.r',
      200,
      403,
    ]);
    expect(await statusOf((await app.refresh(less.refresh_token)).body, ann.lab)).toBe(200);
  });
});

describe('a bad request', () => {
  test.each([
    ['item 47: a foreign aud', { aud: 'https://example.org/fhir' }, 'invalid_request', 'aud'],
    ['no aud', { aud: undefined }, 'invalid_request', 'aud'],
    ["another tenant's aud", { aud: `${base}/${otherTenant}` }, 'unauthorized_client', 'tenant'],
    ['no PKCE', { code_challenge: undefined, code_challenge_method: undefined }, 'invalid_request', 'PKCE'],
    ['plain PKCE', { code_challenge_method: 'plain' }, 'invalid_request', 'code_challenge_method'],
    ['no state', { state: undefined }, 'invalid_request', 'state'],
    ['no scope', { scope: undefined }, 'invalid_scope', 'scope'],
    ['only system scopes', { scope: 'system/*.rs' }, 'invalid_scope', 'scope'],
    ['too many scopes', { scope: Array.from({ length: 201 }, (_, at) => `s${at}`).join(' ') }, 'invalid_scope', '200'],
    [
      'too many wildcards',
      { scope: Array.from({ length: 13 }, (_, at) => `patient/*.rs?_id=a${at}`).join(' ') },
      'invalid_scope',
      '12',
    ],
    ['an unknown launch', { launch: 'x' }, 'invalid_request', 'launch'],
    ['another response type', { response_type: 'code id_token' }, 'unsupported_response_type', 'response_type'],
    ['prompt=none', { prompt: 'none' }, 'login_required', 'authentication'],
  ])('item 91: with %s goes back to the app, with a page that gives the cause', async (_, params, error, cause) => {
    const { page } = await app.authorize(params);
    expect([page.url.origin, page.answer.error, page.answer.code]).toEqual([APP_ORIGIN, error, undefined]);
    const { status, words } = await practice.browser().visit(page.answer.error_uri);
    expect([status, words]).toEqual([
      200,
      expect.stringMatching(new RegExp(`For the developer Error ?${error} Cause.*${cause}.* Request id ?[\\w-]{36}`)),
    ]);
  });

  test.each([
    [{ redirect_uri: 'https://example.org/callback' }, 'redirect_uri'],
    [{ redirect_uri: `${APP_ORIGIN}/callback/more` }, 'redirect_uri'],
    [{ redirect_uri: 'https://example.org/callback', response_type: 'x', aud: 'x' }, 'redirect_uri'],
    [{ redirect_uri: undefined }, 'redirect_uri'],
    [{ client_id: 'nobody' }, 'client'],
    [{ client_id: undefined }, 'client_id'],
  ])('with %j is shown, and redirects nowhere', async (params, cause) => {
    const { page } = await app.authorize(params);
    expect([page.url.pathname, page.status, page.words]).toEqual([
      '/oauth/authorize',
      400,
      expect.stringContaining(cause),
    ]);
  });

  test('prompt=login asks a signed-in user for their password again', async () => {
    const agent = practice.browser();
    await app.launch(asAnn, { agent });
    const asksAgain = async (params) => (await app.authorize({ agent, ...params })).page.valuesOf('password').length;
    expect([await asksAgain({}), await asksAgain({ prompt: 'login' })]).toEqual([0, 1]);
    expect(
      decodeJwt((await app.launch(asAnn, { prompt: 'login consent', max_age: '600' })).id_token).auth_time,
    ).toBeGreaterThan(0);
  });

  test('resource stands in for aud', async () => {
    expect((await app.launch(asAnn, { aud: undefined, resource: base })).patient).toBe(ann.id);
  });

  test('items 48, 49: a code needs its own client, verifier and redirect URI', async () => {
    const { answer, exchange, code_challenge } = await app.approve(asAnn);
    for (const [fields, status, error] of [
      [{ code: 'made-up' }, 400, 'invalid_grant'],
      [{ client_id: 'nobody' }, 401, 'invalid_client'],
      [{ client_id: (await register()).id }, 400, 'invalid_grant'],
      [{ code_verifier: undefined }, 400, 'invalid_grant'],
      [{ code_verifier: '' }, 400, 'invalid_grant'],
      [{ code_verifier: 'x'.repeat(73) }, 400, 'invalid_grant'],
      [{ code_verifier: code_challenge }, 400, 'invalid_grant'],
      [{ redirect_uri: `${APP_ORIGIN}/other` }, 400, 'invalid_grant'],
    ] as const) {
      const reply = await exchange(answer.code, fields);
      expect([fields, reply.status, reply.body.error]).toEqual([fields, status, error]);
    }
    expect((await exchange(answer.code)).status).toBe(200);
  });

  test('item 91: the error page names the request, and shows no words but its own', async () => {
    const { body, headers } = await app.refresh('made-up');
    expect((await anyone.get(body.error_uri)).text).toContain(headers.get('x-request-id'));
    expect((await anyone.get(body.error_uri.replace(/.{10}$/, 'x'.repeat(10)))).status).toBe(404);
  });
});

describe('the consent form', () => {
  test.each([
    ['Deny', { decision: 'deny' }],
    ['unticking everything', { decision: 'allow', share: [] }],
  ])('%s gives access_denied', async (_, fields) => {
    const { page, state } = await app.begin(asAnn);
    expect((await page.submit(fields)).answer).toMatchObject({
      error: 'access_denied',
      state,
      error_uri: expect.any(String),
    });
  });

  test.each([
    ['offline_access patient/*.rs', true, ['hour', 'day', 'month', 'year', 'open']],
    ['online_access patient/*.rs', false, ['hour', 'session']],
  ])('for %s, says that access outlasts a sign-out: %s, and offers %j', async (scope, says, durations) => {
    const { page } = await app.begin(asAnn, { scope });
    expect([page.words.includes('after you sign out'), page.valuesOf('duration')]).toEqual([says, durations]);
  });

  test('needs its own token and its own browser, and cannot be framed', async () => {
    const [{ page }, other] = [await app.begin(asAnn), await app.begin(asAnn)];
    expect([page.headers.get('x-frame-options'), page.headers.get('content-security-policy')]).toEqual([
      'DENY',
      expect.stringContaining("frame-ancestors 'none'"),
    ]);
    for (const token of [[], other.page.valuesOf('token')])
      expect((await page.submit({ decision: 'allow', token })).status).toBe(403);
    const stolen = new URLSearchParams({ decision: 'allow', duration: 'hour', token: page.valuesOf('token')[0] });
    for (const form of [undefined, stolen])
      expect((await practice.browser().visit(page.url, form)).words).toContain('another browser');
    expect((await page.submit({ decision: 'allow' })).answer.code).toBeDefined();
  });

  test('that was left open does not outlive a sign-out', async () => {
    const { page } = await app.begin(asAnn);
    await keycloakAdmin().users.logout({ id: asAnn.id });
    expect((await page.submit({ decision: 'allow' })).answer.error_description).toContain('no longer signed in');
  });

  test('is not reached by a sign-in that another browser began', async () => {
    const agent = practice.browser();
    const [own, foreign] = [await app.authorize({ agent }), await app.authorize()];
    expect((await practice.signIn(await agent.visit(foreign.page.url), asAnn)).words).toContain('another browser');
    const state = `${own.page.answer.state.split('.')[0]}.forged`;
    expect((await agent.visit(`${url}/oauth/keycloak/callback?code=x&state=${state}`)).words).toContain(
      'not begun in this browser',
    );
  });
});

test('the dashboard counts launches, and their share of those that ended', async () => {
  const figures = async () => (await (await practice.apiOf(doctor)).get('dashboard/overview')).body.interoperability;
  const before = await figures();
  await app.refresh((await app.launch(asAnn)).refresh_token);
  const launched = await figures();
  await (await app.begin(asAnn)).page.submit({ decision: 'deny' });
  const refused = await figures();
  expect([launched.smartLaunches24h, refused.smartLaunches24h]).toEqual(Array(2).fill(before.smartLaunches24h + 1));
  expect(refused.smartLaunchSuccessRatePercent).toBeLessThan(launched.smartLaunchSuccessRatePercent);
});

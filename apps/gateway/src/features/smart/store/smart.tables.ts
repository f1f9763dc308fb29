import type { ColumnType, Generated } from 'kysely';
import type { AppMetadata } from '../fields/app-metadata.js';
import type { Brand } from '../fields/brand.js';
import type { LaunchContext } from '../fields/launch-context.js';

type Json<T> = ColumnType<T, string, string>;

export interface SmartTables {
  smart_apps: {
    client_id: string;
    /** Null for an app that registered itself, without a token, in demo mode. */
    tenant: string | null;
    metadata: Json<AppMetadata>;
    origins: string[];
    secret_hash: string | null;
    disabled: Generated<boolean>;
    created_at: Generated<Date>;
  };
  /** One approval by one user. */
  smart_grants: {
    id: Generated<string>;
    client_id: string;
    tenant: string;
    user_id: string;
    username: string;
    /** The user's roles and linked patients at the time. A grant never outgrows them. */
    roles: string[];
    patient_ids: string[];
    /** The user's Keycloak session. */
    session_id: string | null;
    /** The FHIR base that the app named. */
    audience: string;
    scopes: string[];
    context: Json<LaunchContext>;
    /** The account's `fhirUser` at the time, and the one that the app is told. */
    account_fhir_user: string | null;
    fhir_user: string | null;
    created_at: Generated<Date>;
    expires_at: Date;
    revoked_at: Date | null;
  };
  /** Whatever is found by a secret value and expires: tokens, codes, handles, and launches under way. */
  smart_records: {
    kind: string;
    hash: string;
    client_id: string | null;
    grant_id: string | null;
    payload: Json<unknown>;
    consumed_at: Date | null;
    expires_at: Date;
  };
  smart_signing_keys: {
    kid: string;
    public_jwk: Json<object>;
    /** Erased when the key is retired. */
    sealed_jwk: Buffer | null;
    created_at: Generated<Date>;
    retired_at: Date | null;
  };
  smart_brands: { tenant: string; brand: Json<Brand>; updated_at: Date };
  smart_app_state: {
    id: Generated<string>;
    tenant: string;
    client_id: string;
    /** A user's id, or the client's own for what its backend service wrote. */
    owner_id: string;
    /** `Type/id`. */
    subject: string | null;
    code_system: string;
    code: string;
    version: number;
    /** Null once deleted. */
    resource: string | null;
    updated_at: Date;
  };
}

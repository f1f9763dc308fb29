# What release 0.1.0 offered. Never edit it. test/interfaces/shape.js explains the notation.
policy file:
  $takes:
    version: "1"
    roles:
      - string
    policies:
      CanReadPatients: &shape1
        roles?:
          - string
        own?:
          - string
        scopes?:
          - string
        class?: "'admin' | 'directory' | 'patient'"
        except?:
          - string
        searchAcrossPatients?:
          - string
      CanWritePatients: *shape1
      CanReadVitals: *shape1
      CanWriteVitals: *shape1
      CanReadConditions: *shape1
      CanWriteConditions: *shape1
      CanReadMedications: *shape1
      CanWriteMedications: *shape1
      CanReadLabs: *shape1
      CanOrderLabs: *shape1
      CanReadClinicalOverviews: *shape1
      CanViewDashboard: *shape1
      CanManageAlerts: *shape1
      CanManageExports: *shape1
      CanDeleteExports: *shape1
      CanManageUsers: *shape1
      CanViewAuditLogs: *shape1
    rules?:
      "*?":
        roles?:
          - string
        own?:
          - string
        scopes?:
          - string
        class?: "'admin' | 'directory' | 'patient'"
        except?:
          - string
        searchAcrossPatients?:
          - string
        policies?:
          - "'CanDeleteExports' | 'CanManageAlerts' | 'CanManageExports' | 'CanManageUsers' | 'CanOrderLabs' |
            'CanReadClinicalOverviews' | 'CanReadConditions' | 'CanReadLabs' | 'CanReadMedications' | 'CanReadPatients'
            | 'CanReadVitals' | 'CanViewAuditLogs' | 'CanViewDashboard' | 'CanWriteConditions' | 'CanWriteMedications' |
            'CanWritePatients' | 'CanWriteVitals'"
        everyone?: boolean
policy test cases:
  $takes:
    version: "1"
    cases:
      - name?: string
        roles:
          - "'admin' | 'api_client' | 'front_desk' | 'nurse' | 'patient' | 'practitioner'"
        patientIds?:
          - number | string
        scope?: string
        patient?: number | string
        request: string
        resource?: any
        expect: "'allow' | 'deny'"
        rule?: string
        reason?: string
import mapping:
  $takes:
    version: "1"
    resourceType: string
    id?: boolean | number | string
    query?: string
    fields:
      "*?":
        $anyOf:
          - value: boolean | number | string
            values:
              "*?": boolean | number | string
          - boolean | number | string

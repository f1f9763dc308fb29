# What release 0.1.0 offered. Never edit it. test/interfaces/shape.js explains the notation.
GET /metrics:
  needs: "'public'"
POST /api/apps/{}/debug-token:
  needs: "'CanManageUsers'"
GET /api/sandbox:
  needs: "'CanManageUsers'"
  $takes: {}
  status 200:
    application/json:
      clientId: string
      iss: string
      sampleLaunchUrl: string
      sampleRedirectUrl: string
POST /api/sandbox/launches:
  needs: "'CanManageUsers'"
  $takes:
    body application/json:
      launchUrl: string
      redirectUrl: string
      user: string
      scope: string
      patient?: string
      encounter?: string
      simulate?: "'expired-token' | 'narrowed-grant' | 'refused-consent'"
      showConsent?: boolean
  status 201:
    application/json:
      id: string
      launchUrl: string
GET /api/sandbox/launches/{}:
  needs: "'CanManageUsers'"
  $takes: {}
  status 200:
    application/json:
      - at: string
        title: string
        request: string
        status: integer
        requestId: string
        failure: null | string
        details:
          "*?": string
GET /sandbox/sample:
  needs: "'public'"
GET /:
  needs: "'public'"
GET /console:
  needs: "'public'"
GET /console/*:
  needs: "'public'"
GET /console/assets/{}:
  needs: "'public'"
GET /console/config.json:
  needs: "'public'"
  $takes: {}
  status 200:
    application/json:
      publicUrl: string
      issuer: string
      clientId: string
      demo: boolean
GET /api/me:
  needs: "'signed-in'"
  $takes: {}
  status 200:
    application/json:
      id: string
      username: string
      roles:
        - string
      policies:
        - "'CanDeleteExports' | 'CanManageAlerts' | 'CanManageExports' | 'CanManageUsers' | 'CanOrderLabs' |
          'CanReadClinicalOverviews' | 'CanReadConditions' | 'CanReadLabs' | 'CanReadMedications' | 'CanReadPatients' |
          'CanReadVitals' | 'CanViewAuditLogs' | 'CanViewDashboard' | 'CanWriteConditions' | 'CanWriteMedications' |
          'CanWritePatients' | 'CanWriteVitals'"
      tenants:
        - string
      fhirUser: null | string
      patientIds:
        - string
POST /internal/keycloak-events:
  needs: "'public'"
GET /api/audit/security-alerts:
  needs: "'CanViewAuditLogs'"
  $takes:
    query page?: integer
    query pageSize?: integer
  status 200:
    application/json:
      data:
        - id: string
          kind: "'bulk-access' | 'repeated-denials'"
          userId: string
          username: string
          count: integer
          threshold: integer
          raisedAt: string
          deliveredAt: null | string
      total: integer
      page: integer
      pageSize: integer
      totalPages: integer
GET /fhir/metadata:
  needs: "'public'"
GET /fhir/{}/metadata:
  needs: "'public'"
ALL /fhir:
  needs: "'signed-in'"
  openToApps: "true"
ALL /fhir/*:
  needs: "'signed-in'"
  openToApps: "true"
GET /api/exports:
  needs: "'CanManageExports'"
  $takes: {}
  status 200:
    application/json:
      - &shape2
        id: string
        status: "'cancelled' | 'completed' | 'failed' | 'in-progress' | 'pending'"
        resourceTypes:
          - string
        format: "'csv' | 'json' | 'ndjson'"
        createdAt: string
        createdBy: string
        completedAt: null | string
        progress: integer | null
        downloadUrl: null | string
        error: null | string
        fileSize: integer | null
        expiresAt: null | string
        dateRange:
          $anyOf:
            - start?: null | string
              end?: null | string
            - "null"
        includeReferences: boolean
GET /api/exports/resource-counts:
  needs: "'CanManageExports'"
  $takes: {}
  status 200:
    application/json:
      - resourceType: string
        count: integer
POST /api/exports/estimate:
  needs: "'CanManageExports'"
  $takes: &shape1
    body application/json:
      resourceTypes:
        - "'AllergyIntolerance' | 'Condition' | 'DiagnosticReport' | 'DocumentReference' | 'Encounter' | 'Immunization' |
          'MedicationRequest' | 'Observation' | 'Patient' | 'Procedure'"
      format: "'csv' | 'json' | 'ndjson'"
      includeReferences?: boolean
      dateRange?:
        start?: null | string
        end?: null | string
  status 200:
    application/json:
      resourceCount: integer
      estimatedBytes: integer
      resources:
        - resourceType: string
          count: integer
POST /api/exports:
  needs: "'CanManageExports'"
  $takes: *shape1
  status 201: &shape3
    application/json: *shape2
GET /api/exports/{}: &shape4
  needs: "'CanManageExports'"
  $takes: {}
  status 200: *shape3
GET /api/exports/{}/download:
  needs: "'CanManageExports'"
  $takes: {}
  status 200: {}
POST /api/exports/{}/cancel:
  needs: "'CanManageExports'"
  $takes: {}
  status 204: {}
POST /api/exports/{}/retry: *shape4
DELETE /api/exports/{}:
  needs: "'CanDeleteExports'"
  $takes: {}
  status 204: {}
POST /api/explain:
  needs: "'CanManageUsers'"
  $takes:
    body application/json:
      user: string
      method: "'DELETE' | 'GET' | 'HEAD' | 'PATCH' | 'POST' | 'PUT'"
      path: string
      scope?: string
      patient?: string
  status 200:
    application/json:
      allowed: boolean
      rule: string
      reason: null | string
      message: null | string
      constraint: null | string
      exact: boolean | null
      steps:
        - check: "'account' | 'request' | 'resource' | 'route' | 'tenant'"
          allowed: boolean
          rule: string
          reason: null | string
          message: null | string
GET /api/policies:
  needs: "'CanManageUsers'"
  $takes: {}
  status 200:
    application/json:
      roles:
        - string
      policies:
        - name: "'CanDeleteExports' | 'CanManageAlerts' | 'CanManageExports' | 'CanManageUsers' | 'CanOrderLabs' |
            'CanReadClinicalOverviews' | 'CanReadConditions' | 'CanReadLabs' | 'CanReadMedications' | 'CanReadPatients'
            | 'CanReadVitals' | 'CanViewAuditLogs' | 'CanViewDashboard' | 'CanWriteConditions' | 'CanWriteMedications' |
            'CanWritePatients' | 'CanWriteVitals'"
          roles:
            - string
          own:
            - string
GET /health/live:
  needs: "'public'"
  $takes: {}
  status 200: {}
GET /health/ready:
  needs: "'public'"
  $takes: {}
  status 200: {}
  status 503: {}
GET /api/patients:
  needs: "'CanReadPatients'"
  openToApps: "true"
  $takes:
    query page?: integer
    query pageSize?: integer
    query query?: string
    query searchField?: "'all' | 'email' | 'mrn' | 'name' | 'phone'"
    query hasAlerts?: boolean
    query hasActiveConditions?: boolean
    query gender?: "'female' | 'male' | 'other' | 'unknown'"
    query status?: "'active' | 'inactive'"
    query sortBy?: string
    query sortOrder?: string
  status 200:
    application/json:
      data:
        - id: string
          name: string
          birthDate: string
          gender: string
          mrn: string
          alertCount: integer | null
          phone: null | string
          email: null | string
          address: null | string
          status: "'active' | 'inactive'"
          deceased: boolean
          conditions:
            - string
      total: integer
      page: integer
      pageSize: integer
      totalPages: integer
GET /api/patients/summaries:
  needs: "'CanReadPatients'"
  openToApps: "true"
  $takes:
    query limit?: integer
  status 200:
    application/json:
      - id: string
        name: string
        birthDate: string
        gender: string
        mrn: string
        alertCount: integer | null
GET /api/patients/{}:
  needs: "'CanReadPatients'"
  openToApps: "true"
  $takes: {}
  status 200: &shape5
    application/json:
      id: string
      name: string
      birthDate: string
      gender: string
      mrn: string
      alertCount: integer | null
      phone: null | string
      email: null | string
      address: null | string
      status: "'active' | 'inactive'"
      deceased: boolean
      conditions:
        - string
      lastVisit: null | string
      primaryPhysician: null | string
POST /api/patients:
  needs: "'CanWritePatients'"
  openToApps: "true"
  $takes:
    body application/json:
      firstName: string
      lastName: string
      birthDate: string
      gender: "'female' | 'male' | 'other' | 'unknown'"
      phone?: string
      email?: string
      addressLine?: string
      city?: string
      state?: string
      postalCode?: string
      mrn?: string
  status 201: *shape5
PUT /api/patients/{}:
  needs: "'CanWritePatients'"
  openToApps: "true"
  $takes:
    body application/json:
      firstName?: string
      lastName?: string
      birthDate?: string
      gender?: "'female' | 'male' | 'other' | 'unknown'"
      phone?: string
      email?: string
      addressLine?: string
      city?: string
      state?: string
      postalCode?: string
      mrn?: string
  status 200: *shape5
GET /api/imports:
  needs: "'CanManageUsers'"
  $takes: {}
  status 200:
    application/json:
      - &shape6
        read: integer
        created: integer
        updated: integer
        unchanged: integer
        rejected: integer
        review: integer
        id: string
        source: string
        dryRun: boolean
        status: "'completed' | 'failed' | 'in-progress' | 'pending' | 'receiving' | 'rolled-back'"
        phase: "'check' | 'load' | 'plan' | 'roll-back'"
        progress: integer
        error: null | string
        createdAt: string
        createdBy: string
        finishedAt: null | string
        byType:
          - read: integer
            created: integer
            updated: integer
            unchanged: integer
            rejected: integer
            review: integer
            resourceType: string
        matched: integer
        reviews: integer
        stubs: integer
        warnings: integer
        notes: integer
        verified: integer | null
        rollback:
          $anyOf:
            - deleted: integer
              restored: integer
              kept: integer
            - "null"
POST /api/imports:
  needs: "'CanManageUsers'"
  $takes:
    body application/json:
      source: string
      dryRun?: boolean
  status 201: &shape7
    application/json: *shape6
GET /api/imports/{}: &shape8
  needs: "'CanManageUsers'"
  $takes: {}
  status 200: *shape7
DELETE /api/imports/{}:
  needs: "'CanManageUsers'"
  $takes: {}
  status 204: {}
POST /api/imports/{}/records:
  needs: "'CanManageUsers'"
  $takes:
    body application/x-ndjson: string
  status 204: {}
POST /api/imports/{}/files:
  needs: "'CanManageUsers'"
  $takes:
    query name: string
    query dateOrder?: "'dmy' | 'mdy'"
    query encoding?: string
    body application/octet-stream: string
  status 204: {}
POST /api/imports/{}/start: *shape8
POST /api/imports/{}/rollback: *shape8
GET /api/imports/{}/issues:
  needs: "'CanManageUsers'"
  $takes:
    query page?: integer
    query pageSize?: integer
  status 200:
    application/json:
      data:
        - kind: "'kept' | 'not-converted' | 'rejected' | 'review' | 'warning'"
          file: string
          line: integer
          resourceType: null | string
          sourceId: null | string
          cause: string
      total: integer
      page: integer
      pageSize: integer
      totalPages: integer
GET /api/imports/{}/issues.csv:
  needs: "'CanManageUsers'"
  $takes: {}
  status 200: {}
GET /api/imports/{}/reviews:
  needs: "'CanManageUsers'"
  $takes:
    query page?: integer
    query pageSize?: integer
  status 200:
    application/json:
      data:
        - id: integer
          file: string
          line: integer
          reason: string
          incoming:
            name: string
            birthDate: null | string
            gender: null | string
            address: null | string
            phone: null | string
            mrn: null | string
            ssnLast4: null | string
          candidates:
            - name: string
              birthDate: null | string
              gender: null | string
              address: null | string
              phone: null | string
              mrn: null | string
              ssnLast4: null | string
              patientId: string
              score: number
      total: integer
      page: integer
      pageSize: integer
      totalPages: integer
POST /api/imports/{}/reviews/{}:
  needs: "'CanManageUsers'"
  $takes:
    body application/json:
      decision: "'match' | 'new' | 'reject'"
      patientId?: string
  status 200: *shape7
GET /api/patients/{}/vitals:
  needs: "'CanReadVitals'"
  openToApps: "true"
  $takes:
    query includeOther?: boolean
  status 200:
    application/json: &shape10
      - id: string
        code:
          coding:
            - system: string
              code: string
              display: string
          text: string
        value: number | string
        unit: string
        effectiveDateTime: string
        referenceRange: &shape9
          $anyOf:
            - low:
                $anyOf:
                  - value: number
                    unit: string
                    system: null | string
                  - "null"
              high:
                $anyOf:
                  - value: number
                    unit: string
                    system: null | string
                  - "null"
              type: null | string
              text: null | string
            - "null"
        interpretation:
          $anyOf:
            - code: "'A' | 'H' | 'HH' | 'L' | 'LL' | 'N' | null"
              display: string
            - "null"
        type: "'blood-pressure' | 'heart-rate' | 'height' | 'other' | 'oxygen-saturation' | 'respiratory-rate' | 'temperature' |
          'weight'"
        date: string
        status: string
GET /api/patients/{}/vitals/chart:
  needs: "'CanReadVitals'"
  openToApps: "true"
  $takes: {}
  status 200:
    application/json:
      - date: string
        systolic: null | number
        diastolic: null | number
        heartRate: null | number
        temperature: null | number
        respiratoryRate: null | number
        oxygenSaturation: null | number
        weight: null | number
        height: null | number
GET /api/patients/{}/conditions:
  needs: "'CanReadConditions'"
  openToApps: "true"
  $takes:
    query includeResolved?: boolean
  status 200:
    application/json:
      - &shape11
        id: string
        name: string
        code: string
        status: string
        onset: string
        abatement: null | string
        severity: string
        notes: null | string
GET /api/patients/{}/medications:
  needs: "'CanReadMedications'"
  openToApps: "true"
  $takes:
    query includeDiscontinued?: boolean
  status 200:
    application/json:
      - &shape12
        id: string
        name: string
        dosage: string
        frequency: string
        route: null | string
        prescriber: string
        status: string
        startDate: string
        endDate: null | string
        instructions: null | string
        reason: null | string
GET /api/patients/{}/labs:
  needs: "'CanReadLabs'"
  openToApps: "true"
  $takes: {}
  status 200:
    application/json:
      - id: string
        name: string
        date: string
        status: string
        results:
          - id: string
            code:
              coding:
                - system: string
                  code: string
                  display: string
              text: string
            valueQuantity:
              $anyOf:
                - value: number
                  unit: string
                  system: null | string
                - "null"
            valueString: null | string
            referenceRange: *shape9
            interpretation:
              $anyOf:
                - code: "'A' | 'H' | 'HH' | 'L' | 'LL' | 'N' | null"
                  display: string
                - "null"
            effectiveDateTime: string
            status: string
            testName: string
            value: null | number
            unit: string
            date: string
GET /api/patients/{}/labs/orders:
  needs: "'CanReadLabs'"
  openToApps: "true"
  $takes: {}
  status 200:
    application/json:
      - &shape13
        id: string
        status: string
        panelNames:
          - string
        priority: string
        orderedAt: string
        orderedBy: string
        notes: null | string
GET /api/patients/{}/timeline:
  needs: "'CanReadPatients'"
  openToApps: "true"
  $takes:
    query resourceType?: string
  status 200:
    application/json:
      - id: string
        resourceType: "'AllergyIntolerance' | 'Condition' | 'DiagnosticReport' | 'DocumentReference' | 'Encounter' |
          'Immunization' | 'MedicationRequest' | 'Observation' | 'Procedure'"
        title: string
        description: string
        date: string
        status: string
        details:
          $anyOf:
            - "*?": string
            - "null"
POST /api/patients/{}/vitals:
  needs: "'CanWriteVitals'"
  openToApps: "true"
  $takes:
    body application/json:
      systolic?: number
      diastolic?: number
      heartRate?: number
      temperature?: number
      respiratoryRate?: number
      oxygenSaturation?: number
      weight?: number
  status 201:
    application/json:
      vitals: *shape10
      warnings:
        - field: "'diastolic' | 'heartRate' | 'oxygenSaturation' | 'respiratoryRate' | 'systolic' | 'temperature' | 'weight'"
          level: "'Critical' | 'Normal' | 'Warning'"
          message: string
          normalRange: null | string
      alertsCreated:
        - string
POST /api/patients/{}/conditions:
  needs: "'CanWriteConditions'"
  openToApps: "true"
  $takes:
    body application/json:
      name: string
      icdCode?: string
      onsetDate?: string
      severity: "'mild' | 'moderate' | 'severe'"
      clinicalStatus: "'active' | 'recurrence' | 'relapse' | 'remission'"
      notes?: string
  status 201:
    application/json: *shape11
POST /api/patients/{}/medications:
  needs: "'CanWriteMedications'"
  openToApps: "true"
  $takes:
    body application/json:
      name: string
      dosage?: string
      unit?: "'capsules' | 'g' | 'mcg' | 'mg' | 'ml' | 'puffs' | 'tablets' | 'units'"
      route?: "'im' | 'inhalation' | 'iv' | 'oral' | 'rectal' | 'sc' | 'sublingual' | 'topical'"
      frequency: "'bid' | 'daily' | 'once' | 'prn' | 'qid' | 'tid' | 'weekly'"
      startDate?: string
      instructions?: string
  status 201:
    application/json: *shape12
POST /api/patients/{}/labs/orders:
  needs: "'CanOrderLabs'"
  openToApps: "true"
  $takes:
    body application/json:
      panelIds:
        - "'bmp' | 'cbc' | 'cmp' | 'hba1c' | 'lipid' | 'pt' | 'tsh' | 'ua'"
      priority: "'asap' | 'routine' | 'stat'"
      notes?: string
  status 201:
    application/json: *shape13
GET /api/vitals/ranges:
  needs: "'CanReadVitals'"
  $takes: {}
  status 200:
    application/json:
      population: string
      ranges:
        - field: string
          low: number
          high: number
GET /api/observations:
  needs: "'CanReadClinicalOverviews'"
  openToApps: "true"
  $takes:
    query page?: integer
    query pageSize?: integer
    query patientName?: string
    query category?: string
    query dateFrom?: string
    query dateTo?: string
  status 200:
    application/json:
      data:
        - patientId: null | string
          patientName: string
          id: string
          type: string
          value: string
          unit: string
          date: string
          status: string
          interpretation: null | string
      total: integer
      page: integer
      pageSize: integer
      totalPages: integer
GET /api/conditions:
  needs: "'CanReadClinicalOverviews'"
  openToApps: "true"
  $takes:
    query page?: integer
    query pageSize?: integer
    query patientName?: string
    query clinicalStatus?: "'active' | 'inactive' | 'recurrence' | 'relapse' | 'remission' | 'resolved'"
    query severity?: "'mild' | 'moderate' | 'severe'"
    query query?: string
  status 200:
    application/json:
      data:
        - patientId: null | string
          patientName: string
          id: string
          name: string
          code: string
          status: string
          onset: string
          severity: string
      total: integer
      page: integer
      pageSize: integer
      totalPages: integer
GET /api/medications:
  needs: "'CanReadClinicalOverviews'"
  openToApps: "true"
  $takes:
    query page?: integer
    query pageSize?: integer
    query patientName?: string
    query status?: "'active' | 'cancelled' | 'completed' | 'draft' | 'entered-in-error' | 'on-hold' | 'stopped' | 'unknown'"
    query query?: string
  status 200:
    application/json:
      data:
        - patientId: null | string
          patientName: string
          id: string
          name: string
          dosage: string
          frequency: string
          status: string
          startDate: string
      total: integer
      page: integer
      pageSize: integer
      totalPages: integer
GET /api/dashboard/metrics:
  needs: "'CanViewDashboard'"
  $takes: {}
  status 200:
    application/json: &shape14
      - title: string
        value: integer | null
        icon: "'activity' | 'alert-triangle' | 'calendar' | 'flask' | 'heart' | 'pill' | 'users'"
        trend:
          $anyOf:
            - value: number
              label: null | string
              isPositive: boolean | null
            - "null"
GET /api/dashboard/overview:
  needs: "'CanViewDashboard'"
  $takes:
    query window?: "'24h' | '30d' | '7d'"
  status 200:
    application/json:
      summaryKpis: *shape14
      clinicalOperations:
        criticalLabTurnaroundMinutesP50: null | number
        criticalLabTurnaroundMinutesP95: null | number
        alertAcknowledgeMinutesP50: null | number
        alertAcknowledgeMinutesP95: null | number
        highRiskPatients: integer | null
        highRiskTrend:
          $anyOf:
            - value: number
              label: null | string
              isPositive: boolean | null
            - "null"
      platformSlo:
        apiAvailabilityPercent30d: null | number
        apiLatencyP50Ms: null | number
        apiLatencyP95Ms: null | number
        apiLatencyP99Ms: null | number
        errorRatePercent: null | number
        exportSuccessRatePercent: null | number
      securityPosture:
        mfaEnrollmentPercent: null | number
        privilegedActions24h: integer
        failedLogins24h: integer | null
        auditEvents24h: integer
        auditCoveragePercent: null | number
      interoperability:
        smartLaunches24h: integer
        smartLaunchSuccessRatePercent: null | number
        bulkExports24h: integer
        bulkExportSuccessRatePercent: null | number
        fhirResourceTypesServed: integer
      systemStatus:
        - name: string
          status: "'degraded' | 'down' | 'healthy' | 'unknown'"
          latencyMs: null | number
          uptimePercent30d: null | number
      windowLabel: string
      generatedAt: string
GET /api/dashboard/activities:
  needs: "'CanViewDashboard'"
  $takes:
    query limit?: integer
  status 200:
    application/json: &shape15
      - id: string
        type: "'create' | 'delete' | 'export' | 'update' | 'view'"
        resourceType: string
        description: string
        user: string
        timestamp: string
        patientId: null | string
GET /api/dashboard/activities/all:
  needs: "'CanViewDashboard'"
  $takes:
    query page?: integer
    query pageSize?: integer
    query type?: "'create' | 'delete' | 'export' | 'update' | 'view'"
    query resourceType?: string
  status 200:
    application/json:
      data: *shape15
      total: integer
      page: integer
      pageSize: integer
      totalPages: integer
GET /api/dashboard/alerts:
  needs: "'CanViewDashboard'"
  $takes:
    query limit?: integer
  status 200:
    application/json: &shape16
      - id: string
        title: string
        description: null | string
        priority: "'critical' | 'high' | 'low' | 'medium'"
        status: "'acknowledged' | 'active' | 'resolved'"
        patientId: null | string
        patientName: null | string
        timestamp: string
        observationId: null | string
        acknowledgedBy: null | string
        acknowledgedAt: null | string
        resolvedBy: null | string
        resolvedAt: null | string
GET /api/dashboard/alerts/all:
  needs: "'CanViewDashboard'"
  $takes:
    query page?: integer
    query pageSize?: integer
    query patientName?: string
    query priority?: "'critical' | 'high' | 'low' | 'medium'"
    query status?: "'acknowledged' | 'active' | 'resolved'"
  status 200:
    application/json:
      data: *shape16
      total: integer
      page: integer
      pageSize: integer
      totalPages: integer
POST /api/dashboard/alerts/{}/acknowledge:
  needs: "'CanManageAlerts'"
  $takes: {}
  status 204: {}
POST /api/dashboard/alerts/{}/resolve:
  needs: "'CanManageAlerts'"
  $takes: {}
  status 204: {}
GET /api/users:
  needs: "'CanManageUsers'"
  $takes:
    query page?: integer
    query pageSize?: integer
    query search?: string
    query enabled?: boolean
  status 200:
    application/json:
      data:
        - &shape17
          id: string
          username: string
          email: string
          firstName: string
          lastName: string
          enabled: boolean
          emailVerified: boolean
          createdTimestamp: integer | null
          roles:
            - string
          requiredActions:
            - string
          attributes:
            $anyOf:
              - "*?":
                  - string
              - "null"
      total: integer
      page: integer
      pageSize: integer
      totalPages: integer
GET /api/users/roles: &shape19
  needs: "'CanManageUsers'"
  $takes: {}
  status 200:
    application/json:
      - id: string
        name: string
        description: null | string
POST /api/users:
  needs: "'CanManageUsers'"
  $takes:
    body application/json:
      email: string
      firstName: string
      lastName: string
      roles:
        - string
      sendInvitation?: boolean
  status 201: &shape18
    application/json: *shape17
GET /api/users/{}:
  needs: "'CanManageUsers'"
  $takes: {}
  status 200: *shape18
PUT /api/users/{}:
  needs: "'CanManageUsers'"
  $takes:
    body application/json:
      firstName?: string
      lastName?: string
      email?: string
  status 200: *shape18
PUT /api/users/{}/fhir-identity:
  needs: "'CanManageUsers'"
  $takes:
    body application/json:
      fhirUser?: null | string
      patientIds?:
        - string
  status 200: *shape18
GET /api/users/{}/roles: *shape19
PUT /api/users/{}/roles:
  needs: "'CanManageUsers'"
  $takes:
    body application/json:
      roles:
        - string
  status 200:
    application/json:
      - id: string
        name: string
        description: null | string
GET /api/users/{}/sessions:
  needs: "'CanManageUsers'"
  $takes: {}
  status 200:
    application/json:
      - id: string
        ipAddress: string
        start: integer
        lastAccess: integer
        clients:
          $anyOf:
            - "*?": string
            - "null"
DELETE /api/users/{}/sessions:
  needs: "'CanManageUsers'"
  $takes: {}
  status 204: {}
POST /api/users/{}/deactivate:
  needs: "'CanManageUsers'"
  $takes: {}
  status 204: {}
POST /api/users/{}/reactivate:
  needs: "'CanManageUsers'"
  $takes: {}
  status 204: {}
POST /api/users/{}/send-password-reset:
  needs: "'CanManageUsers'"
  $takes: {}
  status 204: {}
POST /api/users/{}/require-mfa:
  needs: "'CanManageUsers'"
  $takes: {}
  status 204: {}
GET /api/audit/events:
  needs: "'CanViewAuditLogs'"
  $takes:
    query page?: integer
    query pageSize?: integer
    query userId?: string
    query type?: string
  status 200:
    application/json:
      - id?: string
        time: integer
        realmId: string
        error?: string
        details?:
          "*?": string
        type: string
        clientId?: string
        userId?: string
        sessionId?: string
        ipAddress?: string
GET /api/audit/admin-events:
  needs: "'CanViewAuditLogs'"
  $takes:
    query page?: integer
    query pageSize?: integer
    query userId?: string
  status 200:
    application/json:
      - id?: string
        time: integer
        realmId: string
        error?: string
        details?:
          "*?": string
        authDetails?:
          "*?": string
        operationType: string
        resourceType?: string
        resourcePath?: string
        representation?: string
POST /fhir/_app-state/Basic:
  needs: "'signed-in'"
  openToApps: "true"
GET /fhir/_app-state/Basic:
  needs: "'signed-in'"
  openToApps: "true"
GET /fhir/_app-state/Basic/{}:
  needs: "'signed-in'"
  openToApps: "true"
PUT /fhir/_app-state/Basic/{}:
  needs: "'signed-in'"
  openToApps: "true"
DELETE /fhir/_app-state/Basic/{}:
  needs: "'signed-in'"
  openToApps: "true"
GET /api/apps:
  needs: "'CanManageUsers'"
  $takes:
    query page?: integer
    query pageSize?: integer
  status 200:
    application/json:
      data:
        - &shape20
          client_name?: string
          description?: string
          client_uri?: string
          logo_uri?: string
          tos_uri?: string
          policy_uri?: string
          launch_uri?: string
          initiate_login_uri?: string
          contacts?:
            - string
          software_id?: string
          software_version?: string
          application_type?: "'native' | 'web'"
          redirect_uris?:
            - string
          grant_types?:
            - "'authorization_code' | 'client_credentials' | 'refresh_token'"
          response_types?:
            - "'code'"
          token_endpoint_auth_method?: "'client_secret_basic' | 'client_secret_post' | 'none' | 'private_key_jwt'"
          token_endpoint_auth_signing_alg?: "'ES384' | 'RS384'"
          jwks?: {}
          jwks_uri?: string
          scope?: string
          client_id: string
          client_id_issued_at: integer
          client_secret?: string
          client_secret_expires_at?: integer
          disabled: boolean
      total: integer
      page: integer
      pageSize: integer
      totalPages: integer
GET /api/apps/gallery:
  needs: "'signed-in'"
  $takes: {}
  status 200:
    application/json:
      - clientId: string
        name: string
        description: null | string
        logoUrl: null | string
POST /api/apps:
  needs: "'CanManageUsers'"
  $takes: &shape22
    body application/json:
      client_name?: string
      description?: string
      client_uri?: string
      logo_uri?: string
      tos_uri?: string
      policy_uri?: string
      launch_uri?: string
      initiate_login_uri?: string
      contacts?:
        - string
      software_id?: string
      software_version?: string
      application_type?: "'native' | 'web'"
      redirect_uris?:
        - string
      grant_types?:
        - "'authorization_code' | 'client_credentials' | 'refresh_token'"
      response_types?:
        - "'code'"
      token_endpoint_auth_method?: "'client_secret_basic' | 'client_secret_post' | 'none' | 'private_key_jwt'"
      token_endpoint_auth_signing_alg?: "'ES384' | 'RS384'"
      jwks?: {}
      jwks_uri?: string
      scope?: string
  status 201: &shape21
    application/json: *shape20
POST /api/apps/registration-tokens:
  needs: "'CanManageUsers'"
  $takes: {}
  status 201:
    application/json:
      token: string
      expiresAt: string
DELETE /api/apps/registration-tokens:
  needs: "'CanManageUsers'"
  $takes: {}
  status 204: {}
GET /api/apps/{}: &shape23
  needs: "'CanManageUsers'"
  $takes: {}
  status 200: *shape21
PUT /api/apps/{}:
  needs: "'CanManageUsers'"
  $takes: *shape22
  status 200: *shape21
POST /api/apps/{}/rotate-secret: *shape23
POST /api/apps/{}/disable: *shape23
POST /api/apps/{}/enable: *shape23
DELETE /api/apps/{}:
  needs: "'CanManageUsers'"
  $takes: {}
  status 204: {}
GET /oauth/authorize:
  needs: "'public'"
POST /oauth/authorize:
  needs: "'public'"
GET /oauth/authorize/{}:
  needs: "'public'"
GET /oauth/error:
  needs: "'public'"
GET /api/brand:
  needs: "'CanManageUsers'"
  $takes: {}
  status 200: &shape25
    application/json: &shape24
      name: string
      website: string
      logoUrl?: string
      aliases?:
        - string
      portalName?: string
      portalUrl?: string
      portalDescription?: string
PUT /api/brand:
  needs: "'CanManageUsers'"
  $takes:
    body application/json: *shape24
  status 200: *shape25
DELETE /api/brand:
  needs: "'CanManageUsers'"
  $takes: {}
  status 204: {}
GET /api/me/apps:
  needs: "'signed-in'"
  $takes: {}
  status 200:
    application/json:
      - clientId: string
        name: string
        description: null | string
        logoUrl: null | string
        grants:
          - id: string
            tenant: string
            patient: null | string
            scopes:
              - string
            createdAt: string
            expiresAt: string
DELETE /api/me/apps/{}:
  needs: "'signed-in'"
  $takes: {}
  status 204: {}
DELETE /api/me/apps/{}/grants/{}:
  needs: "'signed-in'"
  $takes: {}
  status 204: {}
GET /fhir/.well-known/smart-configuration:
  needs: "'public'"
GET /fhir/{}/.well-known/smart-configuration:
  needs: "'public'"
GET /oauth/style.json:
  needs: "'public'"
GET /oauth/brands:
  needs: "'public'"
GET /oauth/brands/{}:
  needs: "'public'"
GET /oauth/keycloak/callback:
  needs: "'public'"
GET /oauth/launch/{}:
  needs: "'public'"
GET /oauth/launch/{}/signed-in:
  needs: "'public'"
POST /oauth/launch/{}:
  needs: "'public'"
POST /api/launches:
  needs: "'signed-in'"
  $takes:
    header x-tenant?: string
    body application/json:
      clientId: string
      patient?: string
      encounter?: string
      intent?: string
      fhirContext?:
        - {}
      needPatientBanner?: boolean
  status 201:
    application/json:
      launchUrl: string
GET /oauth/manage:
  needs: "'public'"
GET /oauth/manage/signed-in:
  needs: "'public'"
POST /oauth/manage:
  needs: "'public'"
POST /oauth/register:
  needs: "'public'"
GET /oauth/.well-known/openid-configuration:
  needs: "'public'"
GET /oauth/jwks:
  needs: "'public'"
POST /oauth/token:
  needs: "'public'"
POST /oauth/introspect:
  needs: "'public'"
POST /oauth/revoke:
  needs: "'public'"

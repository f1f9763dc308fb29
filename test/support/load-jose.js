// jwks-rsa requires jose, which jest refuses while the same import graph is still loading it. So it is loaded first.
import 'jose';

import { freshSeconds, isPublicAddress } from './client-key-sets.js';

// Only the classification: nothing here is connected to.
test.each([
  ['10.1.2.3 172.31.0.1 192.168.1.1 127.0.0.2 0.0.0.0 100.64.0.1 169.254.0.1 255.255.255.255', false],
  ['::1 :: fd00::1 fe80::1 ::ffff:10.0.0.1 64:ff9b::a00:1 2002:a00:1:: 2001:db8::1 ff02::1', false],
  ['172.32.0.1 100.128.0.1 223.255.255.1 2600::1 2001:200::1', true],
])('whether each of %s is public: %s', (addresses, expected) => {
  expect(addresses.split(' ').filter((address) => isPublicAddress(address) !== expected)).toEqual([]);
});

test.each([
  ['max-age=600', 0, 600],
  ['public, max-age=600', 100, 500],
  ['max-age=86400', 0, 3600],
  ['max-age=600, no-cache', 0, 0],
  ['public', 0, 0],
])('keys with %j and an age of %i are kept for %i s', (cacheControl, age, seconds) => {
  expect(freshSeconds(cacheControl, age)).toBe(seconds);
});

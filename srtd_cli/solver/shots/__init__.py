"""Taking what other photographs of the same place show behind a hole."""

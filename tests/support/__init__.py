"""What several tests share: made-up places, oracles and mocks."""

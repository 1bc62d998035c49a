from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=10_000)

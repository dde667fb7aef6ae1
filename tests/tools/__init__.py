"""Programs that renew generated files: python -m tests.tools.NAME"""

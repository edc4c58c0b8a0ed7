"""Alembic runs this, on the connection that `upgrade` hands it."""

from alembic import context

from store.tables import FORMAT_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=FORMAT_TABLE)
context.run_migrations()

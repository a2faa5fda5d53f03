"""Gives a new Superset its roles and its admin, and imports the dashboard as the page for uploads does.

Usage: ADMIN_PASSWORD=... READER_PASSWORD=... prepare.py DASHBOARD_ZIP
"""

import os
import sys
from zipfile import ZipFile

from flask import g
from superset.app import create_app


def main(bundle: str) -> None:
    with create_app().app_context(), ZipFile(bundle) as archive:
        # These can be imported only once there is an app.
        from superset.commands.dashboard.importers.dispatcher import ImportDashboardsCommand
        from superset.commands.importers.v1.utils import get_contents_from_bundle
        from superset.extensions import appbuilder

        security = appbuilder.sm
        appbuilder.add_permissions(update_perms=True)
        security.sync_role_definitions()
        role, password = security.find_role("Admin"), os.environ["ADMIN_PASSWORD"]
        g.user = security.add_user("admin", "Demo", "Admin", "admin@example.invalid", role, password)
        passwords = {"databases/maba.yaml": os.environ["READER_PASSWORD"]}
        ImportDashboardsCommand(get_contents_from_bundle(archive), passwords=passwords).run()


if __name__ == "__main__":
    main(sys.argv[1])

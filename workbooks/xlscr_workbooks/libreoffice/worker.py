from xlscr_workbooks.hosts.libreoffice.worker import main

if __name__ == "__main__":
    main()

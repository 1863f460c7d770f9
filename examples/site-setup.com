$! Sets up a small site's forms and queues:  symbiont @site-setup.com
$! The printers here are folders in the current one, so that it runs anywhere. For real ones, change
$! only the three DEFINE lines, to such as "tcp://lp1:9100" or "serial:/dev/ttyS0".
$!
$ DEFINE LPA0 "dir:./line-printer"
$ DEFINE LPB0 "dir:./invoices"
$ DEFINE LTA1 "pdf:./archive"
$!
$ DEFINE/CHARACTERISTIC UPSTAIRS 1
$ DEFINE/FORM MEMO 10 /STOCK=DEFAULT /WIDTH=80 /WRAP /MARGIN=(TOP=2,LEFT=4) -
      /DESCRIPTION="80 columns on the usual paper"
$ DEFINE/FORM INVOICE 20 /LENGTH=42 /WIDTH=96 /MARGIN=(BOTTOM=0) -
      /DESCRIPTION="Pre-printed invoices"
$!
$ QUEUE :== INITIALIZE/QUEUE/START
$ QUEUE LINE /ON=LPA0: /SEPARATE=(FLAG,TRAILER) /CHARACTERISTICS=UPSTAIRS -
      /DESCRIPTION="Line printer, first floor"
$ QUEUE INVOICES /ON=LPB0: /FORM_MOUNTED=INVOICE /DEFAULT=(NOFEED,FORM=INVOICE) /RETAIN=ALL
$ QUEUE ARCHIVE /ON=LTA1:
$ QUEUE ANY /GENERIC=(LINE,ARCHIVE)
$!
$! Jobs that name no queue go to the line printer.
$ DEFINE SYS$PRINT LINE
$ SHOW QUEUE

/PROG  TWO_SLOTS
/ATTR
OWNER		= MNEDITOR;
COMMENT		= "Proveout";
PROG_SIZE	= 1280;
CREATE		= DATE 20-01-01  TIME 00:00:00;
MODIFIED	= DATE 20-01-01  TIME 00:00:00;
FILE_NAME	= ;
VERSION		= 0;
LINE_COUNT	= 18;
MEMORY_SIZE	= 1280;
PROTECT		= READ_WRITE;
TCD:  STACK_SIZE	= 0,
      TASK_PRIORITY	= 50,
      TIME_SLICE	= 0,
      BUSY_LAMP_OFF	= 0,
      ABORT_REQUEST	= 0,
      PAUSE_REQUEST	= 0;
DEFAULT_GROUP	= 1,*,*,*,*;
CONTROL_CODE	= 00000000 00000000;
/MN
   1:  UFRAME_NUM=1 ;
   2:  UTOOL_NUM=1 ;
   3:  !12 mm flat ;
   4:J P[1] 25% FINE    ;
   5:J P[2] 25% FINE    ;
   6:L P[3] 250mm/sec FINE    ;
   7:  !Spindle 12000 rpm ;
   8:  !CL line 7 ;
   9:L P[4] 30mm/sec CNT6    ;
  10:L P[5] 30mm/sec FINE    ;
  11:L P[6] 250mm/sec FINE    ;
  12:L P[7] 250mm/sec FINE    ;
  13:  !CL line 13 ;
  14:L P[8] 30mm/sec CNT6    ;
  15:L P[9] 30mm/sec FINE    ;
  16:L P[10] 250mm/sec FINE    ;
  17:L P[11] 250mm/sec FINE    ;
  18:J P[12] 25% FINE    ;
/POS
P[1]{
   GP1:
	UF : 1, UT : 1,	
	J1=     0.000 deg,	J2=   -20.000 deg,	J3=     0.000 deg,
	J4=     0.000 deg,	J5=     0.000 deg,	J6=     0.000 deg
};
P[2]{
   GP1:
	UF : 1, UT : 1,		CONFIG : 'F U T, 0, 0, 0',
	X =    40.000  mm,	Y =    30.000  mm,	Z =   110.000  mm,
	W =   180.000 deg,	P =     0.000 deg,	R =     0.000 deg
};
P[3]{
   GP1:
	UF : 1, UT : 1,		CONFIG : 'F U T, 0, 0, 0',
	X =    40.000  mm,	Y =    30.000  mm,	Z =    10.000  mm,
	W =   180.000 deg,	P =     0.000 deg,	R =     0.000 deg
};
P[4]{
   GP1:
	UF : 1, UT : 1,		CONFIG : 'F U T, 0, 0, 0',
	X =    40.000  mm,	Y =    30.000  mm,	Z =   -10.000  mm,
	W =  -180.000 deg,	P =     0.000 deg,	R =     0.000 deg
};
P[5]{
   GP1:
	UF : 1, UT : 1,		CONFIG : 'F U T, 0, 0, 0',
	X =    40.000  mm,	Y =   170.000  mm,	Z =   -10.000  mm,
	W =   180.000 deg,	P =     0.000 deg,	R =     0.000 deg
};
P[6]{
   GP1:
	UF : 1, UT : 1,		CONFIG : 'F U T, 0, 0, 0',
	X =    40.000  mm,	Y =   170.000  mm,	Z =    10.000  mm,
	W =  -180.000 deg,	P =     0.000 deg,	R =     0.000 deg
};
P[7]{
   GP1:
	UF : 1, UT : 1,		CONFIG : 'F U T, 0, 0, 0',
	X =   260.000  mm,	Y =    30.000  mm,	Z =    10.000  mm,
	W =  -180.000 deg,	P =     0.000 deg,	R =     0.000 deg
};
P[8]{
   GP1:
	UF : 1, UT : 1,		CONFIG : 'F U T, 0, 0, 0',
	X =   260.000  mm,	Y =    30.000  mm,	Z =   -10.000  mm,
	W =   180.000 deg,	P =     0.000 deg,	R =     0.000 deg
};
P[9]{
   GP1:
	UF : 1, UT : 1,		CONFIG : 'F U T, 0, 0, 0',
	X =   260.000  mm,	Y =   170.000  mm,	Z =   -10.000  mm,
	W =   180.000 deg,	P =     0.000 deg,	R =     0.000 deg
};
P[10]{
   GP1:
	UF : 1, UT : 1,		CONFIG : 'F U T, 0, 0, 0',
	X =   260.000  mm,	Y =   170.000  mm,	Z =    10.000  mm,
	W =   180.000 deg,	P =     0.000 deg,	R =     0.000 deg
};
P[11]{
   GP1:
	UF : 1, UT : 1,		CONFIG : 'F U T, 0, 0, 0',
	X =   260.000  mm,	Y =   170.000  mm,	Z =   110.000  mm,
	W =   180.000 deg,	P =     0.000 deg,	R =     0.000 deg
};
P[12]{
   GP1:
	UF : 1, UT : 1,	
	J1=     0.000 deg,	J2=   -20.000 deg,	J3=     0.000 deg,
	J4=     0.000 deg,	J5=     0.000 deg,	J6=     0.000 deg
};
/END
